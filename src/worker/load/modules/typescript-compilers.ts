import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { nearestFile } from '../../../platform/files.js';

export type Format = 'module' | 'commonjs';

/** Turns one TypeScript file into JavaScript, without checking types. Rolldown's ignores `format`, and keeps ESM. */
export type Compile = (source: string, file: string, format: Format) => string;

/** Loads a compiler with `require`. It throws, or gives undefined, if a usable version is not installed. */
type LoadCompiler = (require: NodeJS.Require) => Compile | undefined;

/** The compilers, quickest to start first. `via` is the chain of packages through which an application has one. */
const COMPILERS: { load: LoadCompiler; via: string[] }[] = [
  { load: loadEsbuild, via: [] },
  { load: loadEsbuild, via: ['tsx'] },
  { load: loadEsbuild, via: ['vite'] },
  { load: loadEsbuild, via: ['vitest', 'vite'] },
  { load: loadRolldown, via: ['vite'] },
  { load: loadRolldown, via: ['vitest', 'vite'] },
  { load: loadTypeScript, via: [] },
  { load: loadBabel, via: [] },
];

/** A compiler that is installed for one of `files`. */
export function findCompiler(...files: string[]): Compile | undefined {
  for (const file of files) {
    for (const { load, via } of COMPILERS) {
      try {
        const dependent = via.reduce((from, name) => createRequire(from).resolve(`${name}/package.json`), file);
        const compile = load(createRequire(dependent));
        if (compile) return compile;
      } catch {
        // This one is not installed, or not for this version of Node. The next may be.
      }
    }
  }
  return undefined;
}

function loadEsbuild(require: NodeJS.Require): Compile {
  const { transformSync } = require('esbuild');
  return (source, file, format) => {
    const config = nearestFile('tsconfig.json', file);
    return transformSync(source, {
      loader: file.endsWith('x') ? 'tsx' : 'ts',
      format: format === 'module' ? 'esm' : 'cjs',
      target: `node${process.versions.node}`,
      sourcefile: file,
      sourcemap: 'inline',
      tsconfigRaw: config && readFileSync(config, 'utf8'),
    }).code;
  };
}

function loadRolldown(require: NodeJS.Require): Compile | undefined {
  const { transformSync } = require('rolldown/utils');
  if (!transformSync) return undefined;
  return (source, file) => {
    const { code, errors } = transformSync(file, source, { target: `node${process.versions.node}` });
    if (errors.length > 0) throw new SyntaxError(errors[0].message);
    return code;
  };
}

function loadTypeScript(require: NodeJS.Require): Compile | undefined {
  const ts = require('typescript');
  if (!ts.transpileModule) return undefined;
  // Only the options of tsconfig.json are wanted, so its list of files is not worked out.
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => undefined };
  return (source, file, format) => {
    const config = nearestFile('tsconfig.json', file);
    const configured = (config && ts.getParsedCommandLineOfConfigFile(config, {}, host)?.options) || {};
    const { experimentalDecorators, emitDecoratorMetadata, jsx, jsxFactory, jsxImportSource } = configured;
    const { outputText, diagnostics } = ts.transpileModule(source, {
      fileName: file,
      reportDiagnostics: true,
      compilerOptions: {
        ...{ experimentalDecorators, emitDecoratorMetadata, jsx, jsxFactory, jsxImportSource },
        useDefineForClassFields: configured.useDefineForClassFields ?? !(configured.target < ts.ScriptTarget.ES2022),
        module: format === 'module' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS,
        target: ts.ScriptTarget.ES2022,
        esModuleInterop: true,
        inlineSourceMap: true,
      },
    });
    // TypeScript emits something even for a file that does not parse.
    const fault = diagnostics.find((diagnostic: { file?: unknown }) => diagnostic.file);
    if (!fault) return outputText;
    const { line } = fault.file.getLineAndCharacterOfPosition(fault.start);
    throw new SyntaxError(`${file}:${line + 1}: ${ts.flattenDiagnosticMessageText(fault.messageText, ' ')}`);
  };
}

function loadBabel(require: NodeJS.Require): Compile {
  const preset = require.resolve('@babel/preset-typescript');
  const toCommonJs = createRequire(preset).resolve('@babel/plugin-transform-modules-commonjs');
  const { transformSync } = require('@babel/core');
  return (source, filename, format) => {
    const plugins = format === 'commonjs' ? [toCommonJs] : [];
    return transformSync(source, {
      filename,
      presets: [preset],
      plugins,
      configFile: false,
      babelrc: false,
      sourceMaps: 'inline',
    }).code;
  };
}
