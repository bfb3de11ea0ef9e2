// What the planner types into a cell is read as `{ value }`, or kept as `{ typed, fault }`. It is never guessed at.

const PLAIN = /^(\d+\.?\d*|\.\d+)$/;
const DECIMAL_COMMA = /^\d*,\d+$/;
const GROUPED = /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/;

function readQuantity(typed) {
  const digits = typed.trim();
  const asGrouped = Number(digits.replaceAll(",", ""));
  const asDecimal = Number(digits.replace(",", "."));
  const isGrouped = GROUPED.test(digits);
  const isDecimal = PLAIN.test(digits) || DECIMAL_COMMA.test(digits);
  if (isGrouped && isDecimal) return { typed, fault: `"${digits}" can be read in two ways. Type ${asGrouped} or ${asDecimal}.` };
  if (!isGrouped && !isDecimal) return { typed, fault: `"${digits}" is not a quantity. Type a number, such as 50 or 12.5.` };
  const value = isGrouped ? asGrouped : asDecimal;
  return Number.isFinite(value) ? { value } : { typed, fault: "The quantity is too large." };
}

// The browser's date box gives no text at all for a date that is unfinished or does not exist.
function readDate(typed) {
  if (/^\d{4}-\d\d-\d\d$/.test(typed)) return { value: typed };
  return { typed, fault: "The date is unfinished, or there is no such day. Give its day, month and year." };
}
