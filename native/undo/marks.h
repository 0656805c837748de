/*
 * A program writes to an open file unseen, so the journal cannot say when it last did. A mark says instead which files
 * the tree had open at a given time. From that the reader gets the latest ctime that each file can have from this run.
 */
#pragma once

/* The journal has new records, so marks are due. */
void marks_wanted(void);

/* For the tracer: the first process has ended, and has not been reaped yet; the whole tree has ended. */
void undo_first_ended(void);
void undo_finish(void);
