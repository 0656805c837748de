#include "judge/git/index.h"
#include <stdint.h>
#include <sys/stat.h>

#define HEADER_SIZE 12
/* Of an entry: where its mode is, where its hash is, and what its flags say. */
#define MODE_AT 24
#define HASH_AT 40
#define HAS_MORE_FLAGS 0x4000
#define NAME_LENGTH 0xfff
#define EXTENSION_HEADER_SIZE 8
/* The last extension, which says where the others start. */
#define EOIE_SIZE 32

struct parser {
  const unsigned char *bytes;
  /* `end` is where the file's checksum starts. */
  size_t at, end, hash_size;
  uint32_t version;
  struct buffer name;
  /* For each entry, the offset from which it could be read by itself, or 0. */
  struct buffer starts;
};

static uint32_t number_at(const struct parser *parser, size_t at, int size) {
  uint32_t number = 0;
  while (size--) number = number << 8 | parser->bytes[at++];
  return number;
}

/* In version 4 a name starts as the last one did, less so many bytes. */
static bool keep_shared_start(struct parser *parser) {
  for (size_t dropped = 0; parser->at < parser->end && dropped <= parser->name.length; dropped = (dropped + 1) << 7) {
    unsigned char byte = parser->bytes[parser->at++];
    dropped += byte & 127;
    if (!(byte & 128) && dropped <= parser->name.length)
      return buffer_cut(&parser->name, parser->name.length - dropped), true;
  }
  return false;
}

static bool read_entry(struct parser *parser, git_entry_visitor *visit, void *context) {
  size_t start = parser->at, flags_at = start + HASH_AT + parser->hash_size;
  if (flags_at + 4 > parser->end) return false;
  uint32_t mode = number_at(parser, start + MODE_AT, 4), flags = number_at(parser, flags_at, 2);
  parser->at = flags_at + (flags & HAS_MORE_FLAGS ? 4 : 2);
  if (parser->version < 4) buffer_cut(&parser->name, 0);
  if (parser->version == 4 && !keep_shared_start(parser)) return false;
  buffer_add(&parser->starts, &(size_t){parser->name.length ? 0 : start}, sizeof(size_t));

  const unsigned char *rest = parser->bytes + parser->at, *end = memchr(rest, 0, parser->end - parser->at);
  if (!end) return false;
  buffer_add(&parser->name, rest, end - rest);
  if ((flags & NAME_LENGTH) != (parser->name.length < NAME_LENGTH ? parser->name.length : NAME_LENGTH)) return false;
  parser->at += end - rest + 1;
  if (parser->version < 4) parser->at += (start - parser->at) % 8;
  visit(parser->name.data, !S_ISREG(mode) && !S_ISLNK(mode), context);
  return true;
}

/* Each block of the table is an offset and a count of entries. */
static bool lists_same_entries(const struct parser *parser, size_t at, size_t end) {
  size_t seen = 0, count = parser->starts.length / sizeof(size_t);
  for (; at + 8 <= end; seen += number_at(parser, at + 4, 4), at += 8) {
    size_t start = seen < count ? ((const size_t *)parser->starts.data)[seen] : 0;
    if (!start || start != number_at(parser, at, 4)) return false;
  }
  return seen == count;
}

/* With several threads, git finds the entries by the IEOT extension, and that by EOIE. Either could point anywhere. */
static bool has_true_offsets(const struct parser *parser) {
  size_t last = parser->end - EOIE_SIZE;
  if (parser->end < EOIE_SIZE || memcmp(parser->bytes + last, "EOIE", 4)) return true;
  if (number_at(parser, last + EXTENSION_HEADER_SIZE, 4) != parser->at) return false;
  for (size_t at = parser->at, next; at < last; at = next) {
    next = at + EXTENSION_HEADER_SIZE + number_at(parser, at + 4, 4);
    if (next > last) return false;
    if (!memcmp(parser->bytes + at, "IEOT", 4) && !lists_same_entries(parser, at + EXTENSION_HEADER_SIZE + 4, next))
      return false;
  }
  return true;
}

bool git_index_parse(struct span bytes, size_t hash_size, git_entry_visitor *visit, void *context) {
  if (bytes.length < HEADER_SIZE + hash_size || memcmp(bytes.data, "DIRC", 4)) return false;
  struct parser parser = {(const unsigned char *)bytes.data, HEADER_SIZE, bytes.length - hash_size,
                          .hash_size = hash_size};
  parser.version = number_at(&parser, 4, 4);
  buffer_text(&parser.name, "");
  bool sound = parser.version >= 2 && parser.version <= 4;
  for (uint32_t left = number_at(&parser, 8, 4); sound && left; left--) sound = read_entry(&parser, visit, context);
  sound = sound && parser.at <= parser.end && has_true_offsets(&parser);
  buffer_free(&parser.name);
  buffer_free(&parser.starts);
  return sound;
}
