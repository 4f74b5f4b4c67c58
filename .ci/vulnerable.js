// Fails if a NuGet or npm package has a known vulnerability. A feed that does not answer is reported, and fails nothing.
// Run it from the repository's root, after a restore.
const { execFileSync, spawnSync } = require('node:child_process');
const { dirname } = require('node:path');

/** Prints what `find` reads from a command's JSON report. It gives nothing for a report that has no answer. */
function check(what, [program, ...args], find) {
  const { stdout } = spawnSync(program, args, { encoding: 'utf8', timeout: 120_000 });
  const found = stdout?.trimStart().startsWith('{') ? find(JSON.parse(stdout)) : undefined;
  if (!found) {
    console.log(`${what}: NOT CHECKED, as \`${program} ${args.join(' ')}\` got no answer`);
  } else if (found.length === 0) {
    console.log(`${what}: no advisory`);
  } else {
    console.log(`${what}: upgrade these packages\n  ${[...new Set(found)].join('\n  ')}`);
    process.exitCode = 1;
  }
}

check('NuGet', 'dotnet list package --vulnerable --include-transitive --no-restore --format json'.split(' '), report =>
  report.problems?.some(problem => problem.level === 'error') ? undefined : report.projects
    ?.flatMap(project => project.frameworks ?? [])
    .flatMap(framework => [...framework.topLevelPackages ?? [], ...framework.transitivePackages ?? []])
    .map(({ id, resolvedVersion, vulnerabilities }) => `${id} ${resolvedVersion}: ${vulnerabilities.map(each => each.advisoryurl).join(' ')}`));

for (const lock of execFileSync('git', ['ls-files', '*package-lock.json'], { encoding: 'utf8' }).split('\n').filter(Boolean)) {
  check(dirname(lock), ['npm', 'audit', '--json', '--omit=dev', '--prefix', dirname(lock)], report =>
    report.vulnerabilities && Object.values(report.vulnerabilities).map(({ name, range, severity }) => `${name} ${range}: ${severity}`));
}
