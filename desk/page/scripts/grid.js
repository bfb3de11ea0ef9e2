// Grids, on AG Grid. Columns are described as the report's are, and the server pages and sorts the rows.

const NONCE = document.querySelector("meta[name=style-nonce]").content;
const THEME = agGrid.themeQuartz.withParams({
  accentColor: "#23588a",
  foregroundColor: "#1c2733",
  borderColor: "#e1e6ec",
  headerBackgroundColor: "white",
  headerTextColor: "#5f6c7b",
  headerFontSize: 12.5,
  headerFontWeight: 600,
  headerColumnResizeHandleColor: "transparent",
  fontFamily: "inherit",
  fontSize: 13.5,
  rowHeight: 34,
  headerHeight: 34,
  cellHorizontalPadding: 9,
  wrapperBorder: false,
  wrapperBorderRadius: 0,
});
const openGrids = [];

function closeGrids() {
  for (const api of openGrids.splice(0)) {
    api.stopEditing(); // Keeps what is being typed.
    api.destroy();
  }
}

const RULER = document.createElement("canvas").getContext("2d");
const PADDING = 22; // Of a cell. A badge and the arrow of a sorted heading each take about as much again.
const WIDEST = 280;

function textWidth(words, font) {
  RULER.font = `${font} ${getComputedStyle(document.body).fontFamily}`;
  return RULER.measureText(words).width;
}

// Wide enough for the heading and for each of the rows.
function widthFor({ key, label, format, kind }, rows) {
  if (kind === "prose") return WIDEST;
  const cells = rows.filter((row) => row[key] != null).map((row) => format(row[key], row));
  const widths = cells.map((cell) => (cell instanceof Node ? textWidth(cell.textContent, "600 12px") + 16 : textWidth(cell, "13.5px")));
  return Math.min(Math.ceil(PADDING + Math.max(textWidth(label, "600 12.5px") + 16, ...widths)), WIDEST);
}

// The grid would read a string as markup, so every cell is handed over as an element.
function columnDefinition(column, rows) {
  const { key, label, format, kind, grid } = column;
  const width = widthFor(column, rows);
  return {
    colId: key,
    headerName: label,
    valueGetter: ({ data }) => data[key],
    cellRenderer: ({ value, data }) => html("span", {}, value == null ? "" : format(value, data)),
    minWidth: width,
    flex: kind === "prose" ? 8 * width : width,
    ...(kind === "number" && { type: "rightAligned", sortingOrder: ["desc", "asc", null] }),
    ...(kind === "prose" && { wrapText: true, autoHeight: true, cellClass: "prose" }),
    ...grid,
  };
}

// Arrows move within a grid, Enter or a click calls `onOpen` with the row and the column's key, and Tab leaves.
function createGrid(element, label, { onOpen, ...options }) {
  const open = ({ data, column, node }) => !column.isCellEditable(node) && column.getColId() !== "ag-Grid-SelectionColumn" && onOpen?.(data, column.getColId());
  const api = agGrid.createGrid(element, {
    theme: THEME,
    styleNonce: NONCE,
    domLayout: "autoHeight",
    animateRows: false,
    suppressMovableColumns: true,
    suppressMultiSort: true,
    defaultColDef: { comparator: () => 0, cellDataType: false },
    rowClass: onOpen ? "opens" : undefined,
    tabToNextCell: () => false,
    tabToNextHeader: () => false,
    onCellClicked: open,
    onCellKeyDown: (event) => event.event.key === "Enter" && open(event),
    ...options,
  });
  api.setGridAriaProperty("label", label);
  openGrids.push(api);
  return api;
}

// One of the server's lists, a page at a time. Columns that are empty throughout a page are left out.
class PagedGrid {
  constructor(label, { path, params, columns, empty, onLoad, ...options }) {
    Object.assign(this, { label, path, params, columns, empty, onLoad, options, page: 0, requests: 0 });
    this.frame = html("div");
    this.count = html("span");
    this.previous = button("Previous", () => this.load(this.page - 1));
    this.next = button("Next", () => this.load(this.page + 1));
    this.pager = html("div", { class: "pager", hidden: "" }, this.count, this.previous, this.next);
    this.blank = nothing("Loading…");
    this.element = html("div", {}, this.blank, this.frame, this.pager);
  }

  // Whether another screen has been drawn since, or is on its way.
  get isGone() {
    return !this.element.isConnected || this.api?.isDestroyed();
  }

  async load(page = this.page) {
    if (this.isGone) return;
    const number = ++this.requests;
    const sorted = this.api?.getColumnState().find(({ sort }) => sort);
    const answer = await get(this.path, { ...this.params, page, sort: sorted?.colId, descending: sorted?.sort === "desc" });
    if (number !== this.requests || this.isGone) return;
    if (page > 0 && !answer.rows.length) return this.load(page - 1);
    this.page = page;
    this.answer = answer;
    this.draw();
    await this.onLoad?.(answer);
  }

  draw() {
    const { rows, total, size } = this.answer;
    this.blank.textContent = this.empty;
    this.blank.hidden = total > 0;
    this.frame.hidden = total === 0;
    this.pager.hidden = total <= size;
    this.count.textContent = `${whole(this.page * size + 1)} to ${whole(this.page * size + rows.length)} of ${whole(total)}`;
    setEnabled(this.previous, this.page > 0);
    setEnabled(this.next, (this.page + 1) * size < total);
    if (!total) return;
    const define = (column) => ({ hide: rows.every((row) => row[column.key] == null), ...columnDefinition(column, rows) });
    this.api ??= createGrid(this.frame, this.label, { onSortChanged: () => this.load(0), ...this.options });
    this.api.updateGridOptions({ columnDefs: this.columns.map(define), rowData: rows });
  }
}
