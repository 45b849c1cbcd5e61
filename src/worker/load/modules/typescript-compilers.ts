import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export type Format = 'module' | 'commonjs';
/** Turns one TypeScript file into JavaScript, without checking types. One that cannot make CommonJS gives an ES module. */
export type Compile = (source: string, file: string, format: Format) => string;

/** The nearest file called `name`, in the folder of `from` or above it. */
export function nearest(name: string, from: string): string | undefined {
  const folder = dirname(from);
  if (folder === from) return undefined;
  return existsSync(join(folder, name)) ? join(folder, name) : nearest(name, folder);
}

function esbuild(require: NodeJS.Require): Compile {
  const { transformSync } = require('esbuild');
  return (source, file, format) => {
    const config = nearest('tsconfig.json', file);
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

function rolldown(require: NodeJS.Require): Compile | undefined {
  const { transformSync } = require('rolldown/utils');
  if (!transformSync) return undefined;
  return (source, file) => {
    const { code, errors } = transformSync(file, source, { target: `node${process.versions.node}` });
    if (errors.length > 0) throw new SyntaxError(errors[0].message);
    return code;
  };
}

function typescript(require: NodeJS.Require): Compile | undefined {
  const ts = require('typescript');
  if (!ts.transpileModule) return undefined;
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => undefined };
  return (source, file, format) => {
    const config = nearest('tsconfig.json', file);
    const own = (config && ts.getParsedCommandLineOfConfigFile(config, {}, host)?.options) || {};
    const { experimentalDecorators, emitDecoratorMetadata, jsx, jsxFactory, jsxImportSource } = own;
    const { outputText, diagnostics } = ts.transpileModule(source, {
      fileName: file,
      reportDiagnostics: true,
      compilerOptions: {
        ...{ experimentalDecorators, emitDecoratorMetadata, jsx, jsxFactory, jsxImportSource },
        useDefineForClassFields: own.useDefineForClassFields ?? !(own.target < ts.ScriptTarget.ES2022),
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

function babel(require: NodeJS.Require): Compile {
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

/** Each compiler, quickest to start first, after the packages through which an application may have it. */
const COMPILERS: [through: string[], adapt: (require: NodeJS.Require) => Compile | undefined][] = [
  [[], esbuild],
  [['tsx'], esbuild],
  [['vite'], esbuild],
  [['vitest', 'vite'], esbuild],
  [['vite'], rolldown],
  [['vitest', 'vite'], rolldown],
  [[], typescript],
  [[], babel],
];

/** A compiler that is installed for one of the files `from`. */
export function findCompiler(...from: string[]): Compile | undefined {
  for (const start of from) {
    for (const [through, adapt] of COMPILERS) {
      try {
        const owner = through.reduce((file, name) => createRequire(file).resolve(`${name}/package.json`), start);
        const compile = adapt(createRequire(owner));
        if (compile) return compile;
      } catch {
        // Not installed, or not for this version of Node: the next may be.
      }
    }
  }
  return undefined;
}
