import { type Timestamp, timestampMs } from "@bufbuild/protobuf/wkt";

export function millis(time: Timestamp | undefined): number {
  return time ? timestampMs(time) : 0;
}

export function bytes(size: number | bigint): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const step = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, Number(size))) / 10));
  return `${(Number(size) / 1024 ** step).toFixed(step === 0 ? 0 : 1)} ${units[step] ?? ""}`;
}

/** As a player shows it: 0:07.5, or 1:02:03. */
export function clock(ms: number): string {
  const seconds = Math.floor(Math.max(0, ms) / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const two = (value: number) => String(value).padStart(2, "0");
  return hours > 0 ? `${hours}:${two(minutes)}:${two(seconds % 60)}` : `${minutes}:${two(seconds % 60)}.${Math.floor(Math.max(0, ms) / 100) % 10}`;
}

/** In its largest whole unit: 12 s, 5 min, 3 h, 2 d. */
export function span(ms: number): string {
  const units = [["d", 86_400_000], ["h", 3_600_000], ["min", 60_000]] as const;
  const [name, size] = units.find(([, size]) => ms >= size) ?? ["s", 1000];
  return `${Math.floor(Math.max(0, ms) / size)} ${name}`;
}

export function dateTime(time: Timestamp | undefined): string {
  return time ? new Date(millis(time)).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" }) : "";
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString()} ${noun}${number === 1 ? "" : "s"}`;
}

/** Spells out control characters and those that reorder text, and cuts what is too long for a glance. */
export function visible(text: string, most = 300): string {
  const named: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\x1b": "\\e" };
  const spelt = text.slice(0, most).replace(/[\p{Cc}\p{Bidi_Control}]/gu, (found) => {
    const code = found.charCodeAt(0).toString(16).padStart(2, "0");
    return named[found] ?? (code.length === 2 ? `\\x${code}` : `\\u${code.padStart(4, "0")}`);
  });
  return text.length > most ? `${spelt}…` : spelt;
}
