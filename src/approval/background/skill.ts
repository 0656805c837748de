/** What `--skill` prints. `entry` is the command that the reader has. */
export function skillGuide(entry: string): string {
  return `# Driving a sandboxed run from a program

A sandboxed program may read what it likes. Each change to a file, each program
that it starts and each connection to a local service needs a rule or an answer.

Export PTAPP_NO_BLOCK=1. A run that needs an answer and has no background folder
then ends with status 3, and names the operation on stderr.

## Protocol

  ${entry} --background-dir DIR -- CMD &       start (for a shim: PTAPP_BACKGROUND_DIR=DIR TOOL &)
  ${entry} --background-wait DIR               print the next event
  ${entry} --background-respond DIR SEQ ACTION answer, then print the next event

Give each run a folder of its own, apart from the files that it works on.
An event is one line of JSON:

  {"seq": 1, "description": "open(/src/app/a.js, create+write)", "app_key": "/usr/bin/touch",
   "pid": 4321, "suggestions": [{"label": "...", "patterns": ["..."]}], "status": "pending"}
  {"exit_code": 0, "status": "done"}
  {"exit_code": 125, "status": "died"}

--background-wait exits 0, or 125 if the run has died. --background-respond does
the same, but exits with the program's status once the run is done.

The files behind this are pending.json and done.json, which the run writes, and
response.json, {"seq", "action", "pattern"}, which you may write yourself, by rename.

## Actions

  approve        allow this call
  deny           refuse this call; the program gets EPERM
  pattern        allow this call, and save an allow rule
  deny_pattern   refuse this call, and save a deny rule
  1, 2, 3        allow this call, and save that suggestion (narrowest first)
  trust          allow this process, and what it starts, for the rest of the run
  quit           end the run, with status 130

Give the rule with --background-pattern PATTERN. Without one, it is the operation itself.
A saved rule goes to every command of the tool.

## Patterns

A pattern looks like an operation, and a description is a pattern for just that
operation. Deny rules win over allow rules.

  open(PATH, MODE)  create(PATH)  truncate(PATH)  delete(PATH)  mkdir(PATH)  rmdir(PATH)
  mknod(PATH)  rename(FROM -> TO)  link(EXISTING -> NEW)  symlink(PATH -> TEXT)
  chmod(PATH, 0o755)  chown(PATH, UID, GID)  utime(PATH)  xattr(PATH, NAME)
  exec(PATH, [ARG, ...])  connect(ADDRESS)  and with --strict or --private: read(PATH)
  With --strict also: listen(ADDRESS)

  write(PATH)    any file operation on PATH
  project(GLOB)  the same in the project, but for settings that run by themselves
  named(GLOB)    the same for what was named on the command line
  programs(GLOB) starting any program there, but no other tool's shim
  scratch(DIR)   new entries in DIR, and anything under those that the tool made

  _              any one argument, a list too
  ...            all remaining arguments, or none
  *              any characters but /
  **             any characters; DIR/** also matches DIR
  "text"         exactly that text
  /regex/        the whole argument, in Python's syntax
  ~/x  ./x       under the home folder; under the folder where the run started

  write(./dist/**)    exec(**/git, [git, status, ...])    connect(*.example.com:443)

Try one with: ptapp rules match PATTERN OPERATION`;
}
