export async function main(args: string[]): Promise<number> {
  // The plain list is run often, and is quicker without the parser.
  if (args[0] === 'list' && (args.length === 1 || (args.length === 2 && args[1] === '--json'))) {
    const { showList } = await import('./list.ts');
    await showList({ json: args.length === 2 });
    return Number(process.exitCode ?? 0);
  }
  const { runShims } = await import('./commands.ts');
  return runShims(args);
}
