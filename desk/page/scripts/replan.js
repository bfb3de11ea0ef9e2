// Replanning: its progress, and then what the changes cost.

const POLL_MILLISECONDS = 500;

async function replanScreen(main, plan, view) {
  const [progress, effect] = await Promise.all([get("replan"), get("effect")]);
  const unmet = await get("lists/at_risk", { run: effect.run_id });
  const start = button("Replan now", async () => {
    await post("replan");
    await render();
  }, "primary");
  const stop = button("Stop", () => post("replan/stop"));
  const changes = new PagedGrid("Changes", {
    path: "lists/changes",
    params: { ...filtersOf(view), run: effect.run_id },
    columns: COLUMNS.changes,
    empty: unmet.total ? "No order has changed, though some are at risk: see above." : "No order has changed.",
    onOpen: openStock,
  });
  const running = progress.state === "running";
  const compared = !running && effect.figures;
  const subject = effect.held ? "The held plan against the one in force." : "The latest plan against the one before it.";
  start.id = stop.id = "replan-button";
  main.replaceChildren(
    titled("Replan", running ? stop : start),
    running ? "" : problemNotice(unmet.rows, unmet.total),
    cards(
      card("progress", "Progress", `A replan reads ${plan.source} again, and plans around the orders that are approved or cancelled.`),
      compared && card("effect", "What the changes cost", subject, effectOf(effect), ""),
      compared && card("effect-by-kind", "By kind of cost", "", table(effect.costs, COST_CHANGE_COLUMNS, { empty: "Neither plan costs anything.", limit: 20 }), ""),
      compared && card("changes", "What has changed", "", changes.element),
    ),
  );
  const isOfAnother = progress.state && progress.network !== plan.network;
  const whose = isOfAnother && note(`This replan was started for the network ${progress.network}.`);
  show("progress", () => [whose, progressOf(progress)]);
  if (running) follow(main.querySelector("#progress"));
  if (compared) await changes.load();
}

async function follow(element) {
  await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  const progress = await get("replan");
  if (!element.isConnected) return;
  if (progress.state !== "running") return render();
  element.querySelector(".status").textContent = progress.message;
  element.querySelector("progress").value = progress.fraction;
  element.querySelector(".log").textContent = progress.lines.join("\n");
  return follow(element);
}

function progressOf({ state, message, lines, fraction }) {
  if (!state) return nothing("No replan has been started here yet.");
  const log = html("pre", { class: "log" }, lines.join("\n"));
  if (state === "running") return [html("progress", { "aria-label": "Replanning", value: fraction }), html("p", { class: "status" }, message), log];
  const tone = { published: "status", failed: "notice bad" }[state] ?? "notice";
  return [html("p", { class: tone, role: "status" }, message), html("details", {}, html("summary", {}, "Log"), log)];
}

const COST_CHANGE_COLUMNS = [text("kind", "Kind", { format: heading }), number("before", "Before", money), number("now", "Now", money), number("difference", "Difference", (value) => (value >= 0.005 ? "+" : "") + money(Math.abs(value) < 0.005 ? 0 : value))];

function effectOf({ difference, figures, remarks }) {
  const verdict = Math.abs(difference) < 0.005 ? "The same cost" : `${money(Math.abs(difference))} ${difference > 0 ? "more" : "less"}`;
  const columns = [text("label", "Figure"), number("before", "Before", String), number("now", "Now", String)];
  return [html("p", { class: "verdict" }, verdict), table(figures, columns, {}), remarks.map(note)];
}
