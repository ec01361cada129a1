/** The values in Prometheus's text format, by `name{labels}`. A line that is no sample fails the test. */
export function seriesIn(text) {
  const samples = text.split('\n').filter((line) => line && !line.startsWith('#'));
  return Object.fromEntries(
    samples.map((line) => {
      const match = /^(\w+(?:\{(?:\w+="(?:[^"\\]|\\.)*",?)*\})?) (-?[\d.e+-]+)$/.exec(line);
      if (!match) throw new Error(`Not a sample: ${line}`);
      return [match[1], Number(match[2])];
    }),
  );
}
