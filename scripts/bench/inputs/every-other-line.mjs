export default () => {
  let count = 0;
  return { line: (bytes) => (count++ % 2 === 0 ? bytes : undefined) };
};
