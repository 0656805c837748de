#include "policy/automaton.h"
#include "base/owned.h"

enum { WORD_END = 256, LIST_OPEN, LIST_CLOSE, ANCHOR = 264, WILD_ANCHOR = 272, PROJECT = 280, ANCHORS = 8 };

/* The live states. A state is in `next` when its mark equals `round`. */
static __thread struct {
  uint32_t *marks, *live, *next;
  uint32_t capacity, live_count, next_count, round;
} sets;

/* Most lookups follow another of their kind in the same folder, so the states at the end of that folder are kept. */
static __thread struct shortcut {
  unsigned policy;
  struct anchors anchors;
  struct buffer key, states;
} shortcuts[8];
static __thread unsigned oldest_shortcut;

void automaton_release(void) {
  free(sets.marks);
  memset(&sets, 0, sizeof sets);
  for (size_t i = 0; i < COUNT(shortcuts); i++) {
    buffer_free(&shortcuts[i].key);
    buffer_free(&shortcuts[i].states);
    shortcuts[i].policy = 0;
  }
}

static void make_room(uint32_t states) {
  if (states <= sets.capacity) return;
  automaton_release();
  sets.marks = allocate((size_t)states * 3 * sizeof *sets.marks);
  sets.live = sets.marks + states;
  sets.next = sets.live + states;
  sets.capacity = states;
}

static void begin_round(void) {
  sets.next_count = 0;
  if (++sets.round) return;
  memset(sets.marks, 0, sets.capacity * sizeof *sets.marks);
  sets.round = 1;
}

static inline void enter(uint32_t state) {
  if (sets.marks[state] == sets.round) return;
  sets.marks[state] = sets.round;
  sets.next[sets.next_count++] = state;
}

/* A state's edges are sorted by their lowest symbol, so those that need none come last. */
static inline void follow(const struct policy *policy, uint32_t state, unsigned symbol) {
  const struct edge *edge = policy->edges + policy->states[state].first_edge;
  const struct edge *end = policy->edges + policy->states[state + 1].first_edge;
  if (symbol == NO_SYMBOL)
    while (edge < end && (--end)->lowest == NO_SYMBOL) enter(end->target);
  else
    for (; edge < end && edge->lowest <= symbol; edge++)
      if (symbol <= edge->highest) enter(edge->target);
}

static void end_round(const struct policy *policy) {
  for (uint32_t i = 0; i < sets.next_count; i++) follow(policy, sets.next[i], NO_SYMBOL);
  uint32_t *spare = sets.live;
  sets.live = sets.next;
  sets.live_count = sets.next_count;
  sets.next = spare;
}

static void step(const struct policy *policy, unsigned symbol) {
  begin_round();
  for (uint32_t i = 0; i < sets.live_count; i++) follow(policy, sets.live[i], symbol);
  end_round(policy);
}

static void read_bytes(const struct policy *policy, const char *from, const char *end) {
  for (; from < end && sets.live_count; from++) step(policy, (unsigned char)*from);
}

static void read_word(const struct policy *policy, struct span word) {
  if (word.length) read_bytes(policy, word.data, word.data + word.length);
  step(policy, WORD_END);
}

/* Relative rules join in from the states at the path's start, once the bytes of their folder have gone by. */
static void read_path(const struct policy *policy, struct anchors anchors, struct span path) {
  uint32_t count = sets.live_count;
  if (!count) return;
  OWNED uint32_t *origins = memcpy(allocate(count * sizeof *origins), sets.live, count * sizeof *origins);
  const char *start = anchors.start;
  size_t length = equal(start, "/") ? 0 : strlen(start), done = 0;
  int depth = 0;
  for (size_t i = 0; i < length; i++) depth += start[i] == '/';
  /* Levels above the root are the root. */
  struct span folder = {start, 0};
  for (int up = *start != '/' ? -1 : depth < ANCHORS ? ANCHORS - 1 : depth; up >= 0; up--) {
    if (up < depth) folder.length = strchrnul(start + folder.length + 1, '/') - start;
    if (!is_within(path, folder)) break;
    bool is_project = folder.length && folder.length == anchors.project.length;
    if (up >= ANCHORS && !is_project) continue;
    read_bytes(policy, path.data + done, path.data + folder.length);
    done = folder.length;
    bool wide = is_within(policy_home(policy), folder);
    begin_round();
    for (uint32_t i = 0; i < sets.live_count; i++) enter(sets.live[i]);
    for (uint32_t i = 0; i < count; i++) {
      if (up < ANCHORS) follow(policy, origins[i], ANCHOR + up);
      if (up < ANCHORS && !wide) follow(policy, origins[i], WILD_ANCHOR + up);
      if (is_project) follow(policy, origins[i], PROJECT);
    }
    end_round(policy);
  }
  read_bytes(policy, path.data + done, path.data + path.length);
}

static bool is_path(const struct operation *lookup, int index) {
  if (!lookup->words[index].length || lookup->words[index].data[0] != '/') return false;
  return index == 0 || (index == 2 && (equal(lookup->name, "rename") || equal(lookup->name, "link")));
}

static void read_name(const struct policy *policy, const char *name) {
  begin_round();
  enter(0);
  end_round(policy);
  read_word(policy, span_of(name));
}

/* The key is the lookup's name, with its NUL, and then the folder. */
static bool leads_to(const struct shortcut *shortcut, const char *name, struct span folder) {
  size_t skip = strlen(name) + 1;
  return shortcut->key.length == skip + folder.length && equal(shortcut->key.data, name) &&
         !memcmp(shortcut->key.data + skip, folder.data, folder.length);
}

static void read_name_and_folder(const struct policy *policy, struct anchors anchors, const char *name,
                                 struct span folder) {
  for (const struct shortcut *known = shortcuts; known < shortcuts + COUNT(shortcuts); known++) {
    if (known->policy != policy->serial || known->anchors.start != anchors.start ||
        known->anchors.project.length != anchors.project.length || !leads_to(known, name, folder))
      continue;
    sets.live_count = known->states.length / sizeof *sets.live;
    memcpy(sets.live, known->states.data, known->states.length);
    return;
  }
  read_name(policy, name);
  read_path(policy, anchors, folder);
  struct shortcut *added = &shortcuts[oldest_shortcut++ % COUNT(shortcuts)];
  added->policy = policy->serial;
  added->anchors = anchors;
  added->key.length = added->states.length = 0;
  buffer_item(&added->key, name);
  buffer_add(&added->key, folder.data, folder.length);
  buffer_add(&added->states, sets.live, sets.live_count * sizeof *sets.live);
}

/* Reads the lookup's name and, if its first word is a path, that too. Returns the number of words that it has read. */
static int read_beginning(const struct policy *policy, struct anchors anchors, const struct operation *lookup) {
  struct span path = lookup->words[0];
  /* Relative rules join in at the very end of a path that is the start folder or above it. */
  if (!lookup->count || !is_path(lookup, 0) || is_within(span_of(anchors.start), path))
    return read_name(policy, lookup->name), 0;
  const char *last = (const char *)memrchr(path.data, '/', path.length) + 1;
  read_name_and_folder(policy, anchors, lookup->name, (struct span){path.data, last - path.data});
  read_word(policy, (struct span){last, path.data + path.length - last});
  return 1;
}

void automaton_match_from(const struct policy *policy, struct anchors anchors, const struct operation *lookup,
                          void (*hit)(const struct rule *rule, void *context), void *context) {
  make_room(policy->header->states);
  for (int i = read_beginning(policy, anchors, lookup); i < lookup->count; i++) {
    struct span word = lookup->words[i];
    if (is_path(lookup, i))
      read_path(policy, anchors, word);
    else if (word.length)
      read_bytes(policy, word.data, word.data + word.length);
    step(policy, WORD_END);
  }
  if (lookup->list.data) {
    step(policy, LIST_OPEN);
    EACH_ITEM(item, lookup->list) read_word(policy, span_of(item));
    step(policy, LIST_CLOSE);
  }
  for (uint32_t i = 0; i < sets.live_count; i++) {
    const struct state *state = &policy->states[sets.live[i]];
    for (uint32_t at = state->first_accept; at < state[1].first_accept; at++)
      hit(&policy->rules[policy->accepts[at]], context);
  }
}

static void note_fact(const struct rule *rule, void *found) {
  if (rule->class == RULE_FACT) *(const struct rule **)found = rule;
}

const struct rule *automaton_fact(const struct policy *policy, const char *name, struct span word) {
  const struct rule *found = NULL;
  struct operation lookup = operation_on(name, word);
  automaton_match(policy, "", &lookup, note_fact, &found);
  return found;
}
