/** Whether a name or path matches one of npm's globs, which have `*`, `**`, `?` and `{a,b}`. */
export function matchesGlob(glob: string, text: string): boolean {
  return expandBraces(glob).some((each) => matchesParts(each.split('/'), text.split('/')));
}

const MOST_FORMS = 256;

function expandBraces(glob: string): string[] {
  let forms = [glob];
  for (let last = 0; forms.length > last && forms.length <= MOST_FORMS; ) {
    last = forms.length;
    forms = forms.flatMap((form) => {
      const found = /\{([^{}]*)\}/.exec(form);
      return found?.[1]?.includes(',') ? found[1].split(',').map((one) => form.replace(found[0], () => one)) : form;
    });
  }
  return forms;
}

function matchesParts(globs: readonly string[], names: readonly string[]): boolean {
  const matchesName = (glob: string, name: string): boolean =>
    matchesRun([...glob], [...name], '*', (sign, letter) => sign === '?' || sign === letter);
  return matchesRun(globs, names, '**', matchesName);
}

/** A stranger wrote the glob, so this never goes back further than to the last wildcard. */
function matchesRun(
  pattern: readonly string[],
  items: readonly string[],
  wildcard: string,
  matches: (part: string, item: string) => boolean,
): boolean {
  let [at, next, lastWild, lastItem] = [0, 0, -1, 0];
  while (next < items.length) {
    const part = pattern[at];
    if (part === wildcard) [lastWild, lastItem] = [at++, next];
    else if (part !== undefined && matches(part, items[next] ?? '')) [at, next] = [at + 1, next + 1];
    else if (lastWild >= 0) [at, next] = [lastWild + 1, ++lastItem];
    else return false;
  }
  return pattern.slice(at).every((part) => part === wildcard);
}
