/** The supervisor's own safety, and what happens around a question. */
import { ALLOW_ALL, ALLOW_OK, lines, type Scenario, type Step } from '../harness/scenario.ts';

const MKDIR = 'mkdirat AT_FDCWD no/new 0777';
/** An answer that waits, with the question up, until the test writes a verdict to the FIFO `verdict`. */
const WAIT = `mkfifo verdict && answer 'echo $agent >home/work/agent; cat home/work/verdict'`;

export const supervisor: readonly Scenario[] = [
  {
    name: "the supervisor's and the agent's files in /proc are closed",
    isolated: true,
    box: { launch: { trustAll: true, eager: true } },
    steps: [
      "box sh 'cat go; for pid in $(cat pids); do for file in mem oom_score_adj fd/3 fd/4; do " +
        "probe call openat AT_FDCWD /proc/$pid/$file O_WRONLY; done; probe call kill $pid SIGSTOP; done' >results & mkfifo go",
      `await '[ "$(status_of $! TracerPid)" != 0 ] && grep -la "agent.*serv[e]" /proc/[0-9]*/cmdline >found'`,
      '{ status_of $! TracerPid; cut -d / -f 3 found; } >pids && : >go',
      ['wait; cat results', /^(E[A-Z]+\n){9}E[A-Z]+$/],
      ['box call openat AT_FDCWD /proc/self/oom_score_adj O_WRONLY', 'ok'],
    ],
  },
  {
    name: 'the memory of a process outside cannot be written, whatever the rules',
    isolated: true,
    box: ALLOW_ALL,
    steps: [
      'sleep 999 &',
      ['box call openat AT_FDCWD /proc/$!/mem O_RDWR', /^(EPERM|EACCES)$/],
      ["sh -c 'sleep 999 & exec probe call openat AT_FDCWD /proc/$!/mem O_RDWR'", 'ok'],
    ],
  },
  {
    name: 'a signal to everybody, or to its group, does not reach the supervisor',
    isolated: true,
    steps: [
      ['box call kill -1 SIGCONT , mkdirat AT_FDCWD ok/a 0777', 'EPERM ok'],
      [
        `box sh 'read -r _ _ _ _ group _ </proc/$(awk "/^TracerPid/ { print \\$2 }" /proc/self/status)/stat; ` +
          "probe call kill -$group SIGSTOP , mkdirat AT_FDCWD ok/b 0777'",
        'EPERM ok',
      ],
      ['box call setpgid 0 0 , kill 0 SIGCONT', 'ok ok'],
    ],
  },
  {
    name: 'a signal that the kernel sends for a descriptor does not stop the supervisor',
    isolated: true,
    steps: ['SIGTSTP', 'SIGTERM', '11', '14', '32', '33', '34'].map(
      (signal): Step => [
        `call_inside 'pipe2 buffer 0 , fcntl 3 F_SETOWN $SUPERVISOR , fcntl 3 F_SETSIG ${signal} , ` +
          `fcntl 3 F_SETFL long:O_ASYNC , write 4 x long:1 , sh "sleep 0.05" , mkdirat AT_FDCWD ok/${signal} 0777'`,
        /^ok \w+ \w+ ok ok ok ok$/,
      ],
    ),
  },
  {
    name: 'a crash leaves no core file where nothing may be written',
    steps: [
      `ulimit -c 100000 && inside ok probe status sh -c 'kill -SEGV $$' && ls ok/core* || skip 'no core files here'`,
      [`keeping no inside no probe status box sh 'kill -SEGV $$'`, 'signal SEGV'],
      [`keeping no inside no probe status box sh 'ulimit -c 100000; kill -SEGV $$'`, 'signal SEGV'],
    ],
  },
  {
    name: 'when the supervisor is killed, the whole tree dies and nothing gets through',
    isolated: true,
    steps: [
      WAIT,
      `box sh 'sleep 999 & echo $! >ok/child; probe call ${MKDIR} >/dev/null; wait' & tool=$!`,
      'await "[ -s agent ]" && kill -9 $(status_of $tool TracerPid)',
      ['wait $tool; echo $?', '137'],
      'await "ended $(cat ok/child)" && [ ! -e no/new ]',
    ],
  },
  {
    name: 'when the agent is killed, the run ends with 125 and nothing gets through',
    steps: ["answer 'kill -9 $agent'", [`keeping no box call ${MKDIR} , ${MKDIR}; box call ${MKDIR}; echo $?`, '125']],
  },
  {
    name: 'an agent that talks nonsense allows nothing',
    steps: ["answer 'echo maybe'", [`keeping no box call ${MKDIR}`, /^(EPERM)?$/]],
  },
  {
    name: 'verdicts: once, for the process, and the end of the run',
    steps: [
      "answer 'echo allow'",
      [
        'box call mkdirat AT_FDCWD no/a 0777 , mkdirat AT_FDCWD no/b 0777; asked',
        lines('ok ok', 'mkdir(./no/a)', 'mkdir(./no/b)'),
      ],
      "answer 'echo trust'",
      [
        'box sh \'probe call mkdirat AT_FDCWD no/c 0777 , sh "mkdir no/d"; mkdir no/e\'; asked',
        lines('ok ok', 'mkdir(./no/c)', 'mkdir(./no/e)'),
      ],
      "answer 'echo exit 130'",
      [`keeping no probe status box sh 'trap "" TERM INT; mkdir no/f; echo went on'`, 'exit 130'],
    ],
  },
  {
    name: 'an answer does not carry over to a path that was swapped in while the question was up',
    steps: [
      WAIT,
      'ln -s folder no/turn',
      'box call mkdirat AT_FDCWD no/turn/new 0777 >result &',
      'await "[ -s agent ]" && rm no/turn "$NOW/answer" && ln -s empty no/turn && echo allow >verdict',
      // The engine may hold on to the old folder, or ask again about the new one.
      [
        'wait; cat result; ls no/empty; asked',
        /^(ok|EPERM)\nmkdir\(\.\/no\/folder\/new\)(\nmkdir\(\.\/no\/empty\/new\))?$/,
      ],
    ],
  },
  {
    name: 'the tree is held still while a question is up',
    steps: [
      `answer 'echo hold; read -r _ <&3; cd home/work; a=$(wc -c <ticks); sleep 0.3; echo $((a - $(wc -c <ticks))) >growth; echo allow'`,
      `box sh 'while [ ! -e ok/done ]; do echo x; done & until [ -s ticks ]; do :; done; mkdir no/new; : >ok/done; wait' >ticks`,
      ['cat growth; ls -d no/new', lines('0', 'no/new')],
    ],
  },
  {
    name: 'once the first process has ended, a daemon still asks',
    steps: [
      "answer 'echo allow' && mkfifo go",
      `box sh '(cat go; probe call mkdirat AT_FDCWD ok/new 0777 , ${MKDIR} >ok/result) &'`,
      [': >go; await "[ -s ok/result ]"; cat ok/result; ls -d no/new', lines('ok ok', 'no/new')],
    ],
  },
  {
    name: 'the run keeps its hold on a version until the last process has gone',
    needs: ['flock'],
    steps: [
      'hold=$DATA/tools/box/versions/1/hold && mkfifo go',
      "box sh 'cat go &'",
      ['flock -n "$hold" true; echo $?', '1'],
      `: >go && await 'flock -n "$hold" true'`,
    ],
  },
  {
    name: "the supervisor's memory and descriptors stay flat",
    box: { allow: [ALLOW_OK, 'scratch(~/work/no)', 'chmod(~/work/no, _)'] },
    steps: [
      'mkfifo in out',
      'rm no/file no/other',
      'inside no box churn $OPERATIONS $CHILDREN <in >out & exec 7>in 8<out',
      // Only root may list the descriptors of a process that is not dumpable. FDSize grows with them for everybody.
      'measure() { read -r pid <&8; pid=$(status_of $pid TracerPid); memory=$(status_of $pid VmRSS); ' +
        'table=$(status_of $pid FDSize); count=$(ls /proc/$pid/fd | wc -l); echo >&7; }',
      'measure && first_memory=$memory first_table=$table first_count=$count && measure',
      'echo $first_count $count $first_table $table; [ $count -le $((first_count + 8)) ] && [ $table = $first_table ]',
      '[ "$SANITIZED" ] && skip "the sanitizer keeps freed memory"; echo "$first_memory kB, then $memory kB"',
      'echo $first_memory $memory; [ $memory -le $((first_memory + 400)) ] && [ $memory -le 5120 ]',
    ],
  },
];
