// The process that `inNewProcess` starts. Its arguments are a file, one of its functions, and a JSON array.
const [file, name, args] = process.argv.slice(2);
const functions = await import(`../${file}`);
const result: unknown = await functions[name](...JSON.parse(args));
// The peers' pools would keep the process alive.
process.stdout.write(JSON.stringify(result), () => process.exit());
