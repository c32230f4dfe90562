const NAME_WIDTH = 34;
const CELL_WIDTH = 16;

export const rounded = (number) => Number(number.toPrecision(3)).toLocaleString('en');
export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The median figure for each name. The names take turns, so that a slow spell hits them all alike. */
export async function medians(names, repeat, measure) {
  const figures = names.map(() => []);
  for (let pass = 0; pass < repeat; pass++) {
    for (const [index, name] of names.entries()) figures[index].push(await measure(name));
  }
  return Object.fromEntries(names.map((name, index) => [name, median(figures[index])]));
}

export class Report {
  met = 0;
  missed = 0;

  heading(title, columns = []) {
    console.log(`\n${title}`);
    if (columns.length > 0) this.line('', ...columns);
  }

  line(name, ...cells) {
    const texts = cells.map((cell) => (typeof cell === 'number' ? rounded(cell) : cell).padStart(CELL_WIDTH));
    console.log(`  ${name.padEnd(NAME_WIDTH)}${texts.join('')}`);
  }

  verdict(holds, claim) {
    if (holds) this.met++;
    else this.missed++;
    console.log(`  ${holds ? 'pass' : 'MISS'}  ${claim}`);
  }

  atMost(what, ratio, target, aim) {
    const goals = aim ? `target ${target}×, aim ${aim}×` : `target ${target}×`;
    this.verdict(ratio <= target, `${what}: ${rounded(ratio)}× (${goals})`);
  }
}
