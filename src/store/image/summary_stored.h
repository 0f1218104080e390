/* The summary that is stored with an image, and the option that says which labels it refines. */
#ifndef GM_STORE_IMAGE_SUMMARY_STORED_H
#define GM_STORE_IMAGE_SUMMARY_STORED_H

#include "store/log/change_log.h"

#include "core/graph/builder.h"

/* In both, `labels` is a text[] in which a NULL stands for the NULL label. */

/* The image's numbers for those labels that it has, sorted. */
extern GmIds summary_label_numbers(GmImage *image, Datum labels);

/* Makes these the labels to refine whenever the graph's image is written. */
extern void summary_choose_labels(const char *graph, Datum labels);

/* Those labels, as a list of strings and NULLs. */
extern List *summary_chosen_labels(const GraphDefinition *definition);

/* Writes the summary's sections of an image whose other sections this command has stored. */
extern void summary_write(const GraphDefinition *definition, Epoch epoch, GmPieceSink *sink,
						  GmImageHeader *header);

#endif
