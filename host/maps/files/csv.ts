// A map from a spreadsheet: one row for each point.
import { UsageError } from "../../base/errors.js";
import type { Settings } from "../points/settings.js";
import { about } from "../about.js";
import { mapSchema } from "../format.js";
import { readColumns } from "./columns.js";
import { type RowText, readPoint, type RowContext } from "./csv-row.js";
import type { MapDraft } from "./draft.js";
import { type DecimalMark, findDecimalMark, tidyWhole } from "./numbers.js";
import { readSheet, type Row, type Sheet } from "./sheet.js";
import type { Column } from "./vocabulary.js";

const NUMBER_COLUMNS: readonly Column[] = ["scale", "divisor", "gain", "offset", "min", "max", "initial"];
const RESERVED = /^(reserved?|spare|unused|not used|n\/a|резерв|保留|[-–—]+)$/i;

/** An empty row, a heading between points, a comment, or units in brackets below the header. */
function isAside({ cells }: Row, { address }: RowText): boolean {
  if (/^(#|\/\/)/.test(cells[0]) || cells.every((cell) => /^(\(.*\)|\[.*\]|-?)$/.test(cell))) return true;
  return cells.filter(Boolean).length <= 1 && !/^\d/.test(address ?? "");
}

function decimalMarkOf(
  rows: readonly RowText[],
  { separator }: Sheet,
  { decimal }: Settings,
): DecimalMark | undefined {
  if (decimal) return decimal === "comma" ? "," : ".";
  const numbers = rows.flatMap((cells) => NUMBER_COLUMNS.flatMap((column) => cells[column] ?? []));
  // Where the comma is the decimal mark, spreadsheets separate with something else.
  return (
    findDecimalMark(numbers) ??
    (separator === "," && !numbers.some((cell) => cell.includes(",")) ? "." : undefined)
  );
}

/** `types` are the names of types that the map which this one extends has. */
export function readCsv(bytes: Uint8Array, settings: Settings, types: readonly string[]): MapDraft {
  const sheet = readSheet(bytes, settings.encoding);
  const { header, columns, warnings } = sheet;
  const { indexes, base, numbering } = readColumns(sheet);
  const cellsOf = ({ cells }: Row): RowText =>
    Object.fromEntries(
      [...indexes].flatMap(([column, index]) => {
        const isBlank = !cells[index] || (column !== "name" && /^([-–—]+|n\/?a)$/i.test(cells[index]));
        return isBlank ? [] : [[column, cells[index]]];
      }),
    );
  const rows = sheet.rows.filter((row) => !isAside(row, cellsOf(row)));
  const lengthInBytes = /byte/i.test(header.cells[indexes.get("length") ?? -1] ?? "");
  const context: RowContext = {
    mark: decimalMarkOf(rows.map(cellsOf), sheet, settings),
    types,
    lengthInBytes,
    assumptions: new Map(),
  };
  const draft: MapDraft = {
    points: [],
    reserved: [],
    base,
    numbering,
    warnings,
  };

  for (const row of rows) {
    const cells = cellsOf(row);
    const source = `row ${row.number}`;
    about({ source, name: cells.name }, () => {
      if (row.cells.slice(header.cells.length).some(Boolean))
        throw new UsageError(
          `it has more cells than the header; put quotes round a cell that has "${sheet.separator}" in it`,
        );
      if (!cells.address) throw new UsageError("it has no address");
      const isReserved =
        RESERVED.test(cells.name ?? cells.description ?? "-") && (!!cells.name || !cells.type);
      const point = readPoint(
        { ...cells, address: tidyWhole(cells.address), name: cells.name ?? cells.description },
        source,
        context,
        isReserved,
      );
      if (isReserved) {
        const count = point.length ?? Math.ceil(Number(/\d\d$/.exec(point.type ?? "")?.[0] ?? 16) / 16);
        if (point.bit === undefined)
          draft.reserved.push({ table: point.table, address: point.address, count, source });
        return;
      }
      const issue = mapSchema.shape.points.element.safeParse(point).error?.issues[0];
      if (issue) throw new UsageError(`${issue.path.join(".")}: ${issue.message}`);
      draft.points.push({ ...point, source });
    });
  }
  const unread = header.cells.filter(
    (heading, index) =>
      /^[^#]*\p{L}/u.test(heading) && !columns[index] && !/^(no|nr|id|index)\.?$/i.test(heading),
  );
  if (unread.length > 0)
    warnings.push(
      `row ${header.number}: ${unread.map((heading) => `"${heading}"`).join(", ")} is no column of a map, and is left unread; start a heading with # to have it so`,
    );
  warnings.push(...context.assumptions.values());
  return draft;
}
