/** Each way to change a file: allowed, it does just what it does bare; otherwise it is asked about and does nothing. */
import { lines, type Scenario } from '../harness/scenario.ts';

/** A call for `probe call`, the question that it raises, and what the tree needs first. */
type Change = readonly [call: string, question: string | RegExp, setup?: string];

const TIMES = 'u64:1000,0,2000,0';
const MARKED = 'probe call setxattr file user.mark old long:3 0';
// Only root may give a file away, but anybody may choose among their own groups.
const GROUP = '$OTHER_GROUP';
const chown = (path: string): RegExp => new RegExp(`^EPERM\\nchown\\(\\./no/${path}, -1, \\d+\\)$`);
const about = (path: string): RegExp => new RegExp(`^EPERM\\n\\w+\\(\\./no/${path}[,)][^\\n]*$`);

export const CHANGES: readonly Change[] = [
  ['open new O_WRONLY+O_CREAT 0640', 'open(./no/new, create+write)'],
  ['open new O_RDONLY+O_CREAT 0640', /^EPERM\nopen\(\.\/no\/new, create\)$/],
  ['open file O_RDONLY+O_TRUNC', /^EPERM\nopen\(\.\/no\/file, truncate\)$/],
  ['open file O_WRONLY , write %1 x long:1', /^EPERM EBADF\nopen\(\.\/no\/file, write\)$/],
  ['open file O_RDWR , write %1 x long:1', /^EPERM EBADF\nopen\(\.\/no\/file, read-write\)$/],
  ['openat AT_FDCWD file O_WRONLY+O_APPEND , write %1 x long:1', /^EPERM EBADF\nopen\(\.\/no\/file, write\)$/],
  ['openat AT_FDCWD file O_RDWR , ftruncate %1 long:1', /^EPERM EBADF\nopen\(\.\/no\/file, read-write\)$/],
  ['openat AT_FDCWD file O_RDONLY+O_TRUNC', 'open(./no/file, truncate)'],
  ['openat AT_FDCWD new O_RDONLY+O_CREAT+O_EXCL 0777', 'open(./no/new, create)'],
  ['openat o:folder new O_RDWR+O_CREAT+O_TRUNC 0666', 'open(./no/folder/new, create+truncate+read-write)'],
  ['openat AT_FDCWD dangling O_WRONLY+O_CREAT 0666', 'open(./no/missing, create+write)'],
  ['openat2 AT_FDCWD new u64:O_WRONLY+O_CREAT,0600,0 long:24', 'open(./no/new, create+write)'],
  ['openat2 r:folder /inner u64:O_WRONLY+O_TRUNC,0,RESOLVE_IN_ROOT long:24', 'open(./no/folder/inner, truncate+write)'],
  ['creat new 0604', 'create(./no/new)'],
  ['truncate link long:1', 'truncate(./no/file)'],
  ['unlink link', 'delete(./no/link)'],
  ['unlinkat r:folder inner 0', 'delete(./no/folder/inner)'],
  ['unlinkat AT_FDCWD empty AT_REMOVEDIR', /^EPERM\n(rmdir|delete)\(\.\/no\/empty\)$/],
  ['rmdir empty/', 'rmdir(./no/empty)'],
  ['mkdir new 01777', 'mkdir(./no/new)'],
  ['mkdirat o:folder ../new// 0700', 'mkdir(./no/new)'],
  ['mknod new S_IFIFO+0666 0', 'mknod(./no/new)'],
  ['mknodat r:folder new S_IFREG+0600 0', 'mknod(./no/folder/new)'],
  ['rename file other', 'rename(./no/file -> ./no/other)'],
  ['renameat r:folder inner AT_FDCWD new', 'rename(./no/folder/inner -> ./no/new)'],
  ['renameat2 AT_FDCWD link AT_FDCWD new RENAME_NOREPLACE', 'rename(./no/link -> ./no/new)'],
  ['renameat2 AT_FDCWD file AT_FDCWD folder RENAME_EXCHANGE', 'rename(./no/file -> ./no/folder)'],
  ['link link new', 'link(./no/link -> ./no/new)'],
  ['linkat AT_FDCWD link r:folder new AT_SYMLINK_FOLLOW', 'link(./no/file -> ./no/folder/new)'],
  ['symlink ../any/text new', 'symlink(./no/new -> ../any/text)'],
  ['symlinkat text r:folder new', 'symlink(./no/folder/new -> text)'],
  ['chmod link 0755', 'chmod(./no/file, 0o755)'],
  ['fchmod r:file 04700', 'chmod(./no/file, 0o4700)'],
  ['fchmod r:folder 0700', 'chmod(./no/folder, 0o700)'],
  ['fchmodat r:folder inner 0600', 'chmod(./no/folder/inner, 0o600)'],
  ['fchmodat2 AT_FDCWD file 0600 AT_SYMLINK_NOFOLLOW', 'chmod(./no/file, 0o600)'],
  ['fchmodat2 o:file "" 0600 AT_EMPTY_PATH', 'chmod(./no/file, 0o600)'],
  [`chown link -1 ${GROUP}`, chown('file')],
  [`lchown link -1 ${GROUP}`, chown('link')],
  [`fchown r:file -1 ${GROUP}`, chown('file')],
  [`fchownat r:folder inner -1 ${GROUP} 0`, chown('folder/inner')],
  [`fchownat o:link "" -1 ${GROUP} AT_EMPTY_PATH`, chown('link')],
  [`fchownat AT_FDCWD link -1 ${GROUP} AT_SYMLINK_NOFOLLOW`, chown('link')],
  ['utime link u64:1000,2000', 'utime(./no/file)'],
  ['utime file NULL', 'utime(./no/file)', 'touch -t 199001010000 file'],
  ['utimes file u64:1000,5,2000,6', 'utime(./no/file)'],
  [`futimesat r:folder inner ${TIMES}`, 'utime(./no/folder/inner)'],
  [`futimesat r:file NULL ${TIMES}`, 'utime(./no/file)'],
  ['utimensat AT_FDCWD link u64:1000,5,2000,6 AT_SYMLINK_NOFOLLOW', 'utime(./no/link)'],
  [`utimensat r:file NULL ${TIMES} 0`, 'utime(./no/file)'],
  [`utimensat o:file "" ${TIMES} AT_EMPTY_PATH`, 'utime(./no/file)'],
  ['setxattr link user.mark new long:3 0', 'xattr(./no/file, user.mark)'],
  ['lsetxattr file user.mark new long:3 0', 'xattr(./no/file, user.mark)'],
  ['fsetxattr r:file user.mark NULL long:0 0', 'xattr(./no/file, user.mark)'],
  ['setxattrat AT_FDCWD link 0 user.mark u64:@new,3 long:16', 'xattr(./no/file, user.mark)'],
  ['setxattrat r:file NULL AT_EMPTY_PATH user.mark u64:@new,3 long:16', 'xattr(./no/file, user.mark)'],
  ['removexattr link user.mark', 'xattr(./no/file, user.mark)', MARKED],
  ['lremovexattr file user.mark', 'xattr(./no/file, user.mark)', MARKED],
  ['fremovexattr r:file user.mark', 'xattr(./no/file, user.mark)', MARKED],
  ['removexattrat r:file "" AT_EMPTY_PATH user.mark', 'xattr(./no/file, user.mark)', MARKED],
  ['ioctl r:file FS_IOC_SETFLAGS u32:FS_NODUMP_FL', about('file')],
  ['ioctl r:file FS_IOC_FSSETXATTR u32:FS_XFLAG_NODUMP,0,0,0,0,0,0', about('file')],
  ['file_setattr AT_FDCWD link u64:FS_XFLAG_NODUMP,0,0 long:24 0', about('file')],
  ['socket AF_UNIX SOCK_STREAM 0 , bind %1 unix:new', /^ok EPERM\nmknod\(\.\/no\/new\)$/],
];

export const changes: readonly Scenario[] = CHANGES.map(([call, question, setup]) => ({
  name: call,
  steps: [
    ...(setup ? [`SETUP='${setup}' && inside ok $SETUP && inside no $SETUP`] : []),
    ...(call.includes(GROUP) ? ['choose_other_group'] : []),
    `effective ${call}`,
    [`alike call ${call}`, /^ok( ok)*$/],
    [`refused call ${call}`, typeof question === 'string' ? lines('EPERM', question) : question],
  ],
}));
