# make, make install and make installcheck work as for any extension.
# make demo, test, bench, dist and deb set up all that they need; see README.md.

EXTENSION = sketches sketches_vector
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" sketches.control)
MODULE_big = sketches

SOURCES = $(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c))
OBJS = $(SOURCES:.c=.o)
PG_CPPFLAGS = -Isrc
SHLIB_LINK = -lutf8proc -lm

# Floating-point results must not depend on the processor; see kernels_vector.h.
PG_CFLAGS = -ffp-contract=off -fno-math-errno -ftree-vectorize

# Only SQL functions are exported, as PostgreSQL 16 does by itself: libraries share one namespace.
PG_CFLAGS += -fvisibility=hidden '-DPGDLLEXPORT=__attribute__((visibility("default")))'

# The install script, in the order of its dependencies.
SQL_PARTS = \
	src/types/minhash/minhash_type.sql \
	src/types/minhash/minhash_functions.sql \
	src/types/minhash/minhash_aggregates.sql \
	src/planner/jaccard_planner.sql \
	src/types/minhash/jaccard.sql \
	src/types/sketch/sketch.sql \
	src/types/counting/cms.sql \
	src/types/counting/topk.sql \
	src/types/counting/range.sql \
	src/types/vector/distances.sql \
	src/types/vector/bits.sql \
	src/types/vector/lp_sketch.sql \
	src/lsh/lsh.sql \
	src/families/jaccard_family.sql \
	src/families/vector_families.sql \
	src/trees/tree.sql
DATA_built = sketches--$(EXTVERSION).sql
DATA = $(wildcard src/upgrades/*.sql)

REGRESS ?= $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --encoding=UTF8 --no-locale --load-extension=sketches

ISOLATION = $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --inputdir=test/isolation --load-extension=sketches

PG_CONFIG ?= pg_config
SELF_CONTAINED = demo test test-long bench lint format dist deb

ifeq ($(filter $(SELF_CONTAINED),$(MAKECMDGOALS)),)

PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(wildcard $(PGXS)),)
$(error PostgreSQL's server headers were not found with $(PG_CONFIG): install them, set PG_CONFIG, or run "make demo")
endif
include $(PGXS)
BITCODE_CFLAGS += -ffp-contract=off

$(OBJS) $(OBJS:.o=.bc): $(wildcard src/*/*.h src/*/*/*.h)

$(DATA_built): scripts/assemble.awk $(SQL_PARTS)
	awk -f $^ >$@.part
	mv $@.part $@

else

# These must start before pg_config exists.
export DEMO_FOLDER := $(value DIR)
unexport DIR
.PHONY: $(SELF_CONTAINED)
$(SELF_CONTAINED):
	@scripts/$@

endif
