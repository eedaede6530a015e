from synthcore.cli import main

main()
