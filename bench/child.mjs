// The other half of inNewProcess.
const [file, name, args] = process.argv.slice(2);
const result = await (await import(`./${file}`))[name](...JSON.parse(args));
process.stdout.write(JSON.stringify(result), () => process.exit());
