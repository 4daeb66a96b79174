// What stands in for a module that is imported `with { load: 'late' }`. The module is loaded when
// one of its names is first used, and that name is an ordinary property from then on.
module.exports = function lateModule(load) {
  const get = (_, name, imported) => {
    // A bundler asks for this at the import.
    if (name === '__esModule') return true;
    const value = load()[name];
    Object.defineProperty(imported, name, { value });
    return value;
  };
  // The proxy is the prototype, because a bundler copies an import's own properties at once.
  return Object.create(new Proxy({}, { get }));
};
