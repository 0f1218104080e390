/* The storage of a collection: its graphs as values, under a pathhash index. */
#ifndef GM_STORE_COLLECTION_COLLECTION_H
#define GM_STORE_COLLECTION_COLLECTION_H

#include "store/access/storage.h"

extern const Storage collection_storage;

#endif
