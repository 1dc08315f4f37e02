// Finds the table in a CSV file: its encoding, its separator and its header.
import { CsvError, parse } from "csv-parse/sync";
import { UsageError } from "../../base/errors.js";
import { decodeMap, needsCodePage } from "./draft.js";
import { type Column, columnOf, squeeze } from "./vocabulary.js";

export interface Row {
  /** As a spreadsheet numbers it. */
  number: number;
  cells: string[];
}

export interface Sheet {
  separator: string;
  header: Row;
  /** What each of the header's cells means. */
  columns: (Column | undefined)[];
  /** Those below the header. */
  rows: Row[];
  warnings: string[];
}

const SEPARATORS = [",", ";", "\t", "|"];
/** Tried in turn until the header can be read. */
const CODE_PAGES = ["windows-1252", "windows-1251", "gb18030"];
/** Any of these may hold the addresses. */
export const ADDRESS_COLUMNS: readonly Column[] = ["address", "register", "registerNumber", "offset"];
const MOST_TITLE_LINES = 100;

function split(text: string, delimiter: string): Row[] {
  const options = {
    delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
  };
  // A spreadsheet keeps the zeros of ="0010", and of '0010.
  const unwrap = (cell: string): string => cell.trim().replace(/^="(.*)"$|^'(?=[\d=+\-@])/, "$1");
  return parse(text, options).map((cells, index) => ({ number: index + 1, cells: cells.map(unwrap) }));
}

/** What is in brackets, such as `Address (hex)`, qualifies a column. */
function meaningOf(heading: string): Column | undefined {
  return (
    columnOf(heading.replace(/#$/, " no")) ??
    columnOf(heading.replace(/[([（].*/s, "")) ??
    columnOf(heading.replace(/#$/, ""))
  );
}

function isHeader(columns: readonly (Column | undefined)[]): boolean {
  const has = (column: Column | undefined): boolean => columns.includes(column);
  return ADDRESS_COLUMNS.some(has) && (has("name") || has("description"));
}

function hasHeader(lines: readonly string[], separator: string): boolean {
  // A heading may be wrapped over two lines.
  const candidates = lines.flatMap((line, index) => [line, `${line} ${lines[index + 1] ?? ""}`]);
  return candidates.some((line) => isHeader(line.replaceAll('"', "").split(separator).map(meaningOf)));
}

function findSheet(text: string): Omit<Sheet, "warnings"> | undefined {
  const lines = text.split("\n", MOST_TITLE_LINES);
  const separator = SEPARATORS.find((each) => hasHeader(lines, each));
  if (!separator) return undefined;
  try {
    const rows = split(text, separator);
    const header = rows.find(({ cells }) => isHeader(cells.map(meaningOf)));
    if (!header) return undefined;
    const isRepeat = ({ cells }: Row): boolean => squeeze(cells.join()) === squeeze(header.cells.join());
    const below = rows.slice(header.number).filter((row) => !isRepeat(row));
    return { separator, header, columns: header.cells.map(meaningOf), rows: below };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new UsageError(`row ${Number(error.records) + 1}: ${error.message}`);
  }
}

export function readSheet(bytes: Uint8Array, encoding: string | undefined): Sheet {
  const isGuess = !encoding && needsCodePage(bytes);
  for (const page of isGuess ? CODE_PAGES : [encoding ?? "utf-8"]) {
    const sheet = findSheet(decodeMap(bytes, page));
    if (!sheet) continue;
    const foreign = isGuess ? sheet.rows.find(({ cells }) => /[^\0-~]/.test(cells.join())) : undefined;
    const sample = foreign?.cells.find((cell) => /[^\0-~]/.test(cell));
    const warning = `row ${foreign?.number} is not Unicode, and "${sample}" is how ${page} reads it; say which code page with option encoding`;
    return { ...sheet, warnings: foreign ? [warning] : [] };
  }
  throw new UsageError(
    'no row is a header with a "name" and an "address" column, between commas, semicolons, tabs or bars',
  );
}
