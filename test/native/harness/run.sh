# shellcheck shell=sh
# run.sh NUMBER UID [HOST]: runs one scenario of the stage that this file is in, and prints its transcript.
STAGE=${0%/*}
. "$STAGE/settings"
etc=-
[ -e "$STAGE/scenarios/$1.isolated" ] && etc=$STAGE/etc
export HOST="${3:-plain}"
echo "@@scenario $1 $2"
"$STAGE/bin/probe" enter "$2" "$LIMIT" "$etc" "$STAGE/bin/probe" host "$HOST" sh "$STAGE/scenarios/$1.sh" 2>&1
status=$?
[ $status = 77 ] && echo '@@skip namespaces cannot be made here'
cd "$STAGE/live" || exit
cat now/out 2>/dev/null
printf '\n@@end %s\n' $status
tail -c 4000 now/err 2>/dev/null
for report in now/sanitizer.*; do
  grep -qsE 'ERROR|runtime error' "$report" && printf '\n@@sanitizer\n' && cat "$report"
done
echo
[ -e now ] || exit 0
chmod -R u+rwx now 2>/dev/null
rm -rf now 2>/dev/null || mv now "left-$1-$2"
