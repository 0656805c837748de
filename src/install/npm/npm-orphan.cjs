// Ends an npm whose installer has been killed, so that it does not go on writing to a prefix that is being removed.
const parent = process.ppid;
setInterval(() => process.ppid === parent || process.kill(process.pid, 'SIGKILL'), 100).unref();
