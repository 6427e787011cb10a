export function count(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

export function counted(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

export function vertices(value: number): string {
  return counted(value, "vertex", "vertices");
}

export function duration(nanoseconds: number): string {
  const units = ["ns", "µs", "ms", "s"];
  const power = Math.min(Math.floor(Math.log10(Math.max(nanoseconds, 1)) / 3), units.length - 1);
  return `${Number((nanoseconds / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/** Spells out the characters that would hide, or turn the text around. */
export function visible(name: string): string {
  return name.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u{${character.charCodeAt(0).toString(16)}}`,
  );
}

/** Breaks a name into lines, after punctuation if it can. Of too long a one, both ends stay. */
export function lines(name: string, width: number, most: number): string[] {
  const all: string[] = [];
  let rest = [...visible(name)];
  while (rest.length > width && all.length < most - 1) {
    let end = width;
    while (end > width / 2 && !"/:@ ._-".includes(rest[end - 1] ?? "")) end--;
    if (end <= width / 2) end = width;
    all.push(rest.slice(0, end).join(""));
    rest = rest.slice(end);
  }
  return [...all, rest.length > width ? `…${rest.slice(1 - width).join("")}` : rest.join("")];
}
