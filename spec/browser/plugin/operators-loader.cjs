const PARALLEL = { map: 'parallelMap', filter: 'parallelFilter', reduce: 'parallelReduce' };

/** Makes the one-word change in a program, or undoes the suite's own switch. */
function withOperators(code, isParallel) {
  return code.replace(/import \{([^}]*)\} from '[./]*\w*\/?operators\.[cm]js'/, (_, names) =>
    isParallel
      ? `import {${names.replace(/\w+/g, (name) => `${PARALLEL[name]} as ${name}`)}} from 'rxjs-parallel'`
      : `import {${names}} from 'rxjs'`,
  );
}

module.exports = Object.assign((code) => withOperators(code, true), { withOperators });
