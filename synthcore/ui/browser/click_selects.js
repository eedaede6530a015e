// Streamlit lets a plot select by lasso or by click, but not both. Pass clicks on as selections.
if (!window.clickSelects) {
  window.clickSelects = true;
  document.addEventListener("pointerdown", ({ target }) => {
    const plot = target.closest?.(".js-plotly-plot");
    if (!plot?.on || plot._ev.listeners("plotly_click").some((known) => known.selects)) return;
    const select = ({ points }) => {
      if (plot.layout.clickmode !== "event") return;
      const { customdata, pointIndex, data } = points[0];
      plot.emit("plotly_selected", { points: [{ customdata, pointIndex, data }] });
    };
    select.selects = true;
    plot.on("plotly_click", select);
  }, true);
}
