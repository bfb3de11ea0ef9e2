// The load on machines and crews, and on every other limit.

async function capacityScreen(main, plan, view) {
  const { resources, capacity, problems } = await get("capacity", { site: view.site });
  const bottlenecks = new PagedGrid("Bottlenecks", {
    path: "lists/bottlenecks",
    params: filtersOf(view),
    columns: COLUMNS.bottlenecks,
    empty: "No limit is known to hold the plan back.",
  });
  main.replaceChildren(
    titled("Resources"),
    problemNotice(problems),
    cards(
      resources.length > 0 && card("load", "Resource load", "In hours, the busiest first."),
      card("use", "Use of each limit", "The tightest first."),
      card("bottlenecks", "Bottlenecks", "What one more unit would save, if only quantities change.", bottlenecks.element),
    ),
  );
  show("load", (width) => loadCharts(width, resources, plan));
  show("use", (width) => (capacity.length ? heatMap(width, capacity, plan.periods, periodLabel(plan)) : nothing("No limit applies.")));
  await bottlenecks.load();
}
