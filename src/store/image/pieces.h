/*
 * The relation that holds a graph's image, one piece to a page:
 *
 *   number int8    the section in the upper half, the piece in the lower; -1 for the header
 *   checksum int4  CRC-32C of the base that names the image, the number and the data
 *   data bytea
 */
#ifndef GM_STORE_IMAGE_PIECES_H
#define GM_STORE_IMAGE_PIECES_H

#include "store/catalog/definition.h"

#include "core/graph/image.h"

#include "storage/itemptr.h"

#define IMAGE_PART "image"

#define PIECES_PER_RUN 64

/* Where a run of a section's pieces was last seen, which saves descending the index.  Starts
 * zeroed. */
typedef struct PieceLocations
{
	Oid storage;
	ItemPointerData rows[PIECES_PER_RUN];
} PieceLocations;

extern void image_store_create(const GraphDefinition *definition);

/* Replaces the image that the active snapshot sees with one built from the tables. */
extern void image_store_write(const GraphDefinition *definition, uint64 base,
							  GmImageHeader *header);

/* These read under the active snapshot.  `locations`, of the run that holds the piece, may be NULL.
 */
extern void image_store_read_header(const GraphDefinition *definition, uint64 base,
									GmImageHeader *header);
extern void image_store_read_piece(const GraphDefinition *definition, uint64 base,
								   GmSection section, uint64 piece, PieceLocations *locations,
								   void *data, size_t bytes);

#endif
