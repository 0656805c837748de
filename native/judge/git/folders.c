#include "judge/git/folders.h"
#include "base/owned.h"
#include "policy/operation.h"
#include <fcntl.h>

#define LARGEST_FILE (4 << 20)

bool git_read_text(struct places *places, const char *path, struct buffer *text) {
  struct stat status;
  if (!places_stat(places, path, &status) || !S_ISREG(status.st_mode) || status.st_size > LARGEST_FILE) return false;
  if (buffer_read_file(text, AT_FDCWD, path)) return true;
  places_note_failure(places, path);
  return false;
}

/* Follows a file that holds `mark` and a path. Without such a file, `folder` stays as it is. */
static void follow_pointer(struct places *places, struct buffer *folder, const char *file, const char *mark) {
  OWNED_BUFFER text = {0};
  if (!git_read_text(places, file, &text) || !starts_with(text.data, mark)) return;
  while (text.length && strchr("\r\n", text.data[text.length - 1])) buffer_cut(&text, text.length - 1);
  places_add(places, ITSELF, NULL, file);
  buffer_cut(folder, 0);
  OWNED char *holder = strndup(file, parent_of(span_of(file)).length);
  if (holder) places_follow(places, folder, holder);
  places_follow(places, folder, text.data + strlen(mark));
}

struct git_folders git_folders_find(struct places *places, const char *path) {
  struct git_folders folders = {0};
  OWNED_BUFFER pointer = {0};
  places_follow(places, &folders.own, path);
  follow_pointer(places, &folders.own, path, "gitdir: ");
  buffer_text(&folders.common, folders.own.data);
  buffer_format(&pointer, "%s/commondir", folders.own.data);
  places_add_real(places, ITSELF, pointer.data, "");
  follow_pointer(places, &folders.common, pointer.data, "");
  return folders;
}

void git_folders_free(struct git_folders *folders) {
  buffer_free(&folders->own);
  buffer_free(&folders->common);
}
