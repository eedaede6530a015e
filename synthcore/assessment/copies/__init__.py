"""The copy test, which sees through a shift, a turn, a crop, blur, noise and the like."""
