# make, make install and make installcheck work as for any extension.
# make demo, test, bench, dist and deb first install the packages that they need; see README.md.

# To build in another folder, run "make -f path/to/Makefile" there, with or without VPATH=path/to.
# PGXS works out the same folder as srcdir, but only after the lists of files below must be ready.
ROOT := $(or $(VPATH),$(dir $(firstword $(MAKEFILE_LIST))))
ROOT := $(ROOT:%/=%)

# The files that match some patterns, with their paths from the project's root.
project_files = $(sort $(patsubst $(ROOT)/%,%,$(wildcard $(addprefix $(ROOT)/,$(1)))))

EXTENSION = sketches sketches_vector
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(ROOT)/sketches.control)
MODULE_big = sketches

OBJS := $(patsubst %.c,%.o,$(call project_files,src/*.c src/*/*.c src/*/*/*.c))
PG_CPPFLAGS = -I$(ROOT)/src
SHLIB_LINK = -lutf8proc -lm

# Floating-point results must not depend on the processor; see kernels_vector.h.
PG_CFLAGS = -ffp-contract=off -fno-math-errno -fno-trapping-math -ftree-vectorize

# All libraries in a server share one namespace, so ours exports only what the server calls.
# PGXS does this by itself from PostgreSQL 16 on.
PG_CFLAGS += -fvisibility=hidden '-DPGDLLEXPORT=__attribute__((visibility("default")))'

# The parts of each install script, in the order of their dependencies.
SKETCHES_PARTS = \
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
	src/types/changes/type_changes.sql \
	src/lsh/lsh.sql \
	src/families/jaccard_family.sql \
	src/families/vector_families.sql \
	src/trees/tree.sql
SKETCHES_VECTOR_PARTS = src/bridges/pgvector/pgvector.sql

# The current install scripts are assembled from their parts. Those of earlier releases, and the upgrade
# scripts, are installed as they are.
DATA_built = $(EXTENSION:%=%--$(EXTVERSION).sql)
DATA = $(call project_files,src/upgrades/*.sql)

REGRESS ?= $(basename $(notdir $(call project_files,sql/*.sql)))
REGRESS_OPTS = --encoding=UTF8 --no-locale --load-extension=sketches

ISOLATION = $(basename $(notdir $(call project_files,test/isolation/specs/*.spec)))
ISOLATION_OPTS = --inputdir=$(ROOT)/test/isolation --load-extension=sketches

PG_CONFIG ?= pg_config
SELF_CONTAINED = demo test test-long bench lint format dist deb

ifeq ($(filter $(SELF_CONTAINED),$(MAKECMDGOALS)),)

PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(wildcard $(PGXS)),)
$(error PostgreSQL's server headers were not found with $(PG_CONFIG): install them, set PG_CONFIG, or run "make demo")
endif

ifneq ($(realpath $(ROOT)),$(CURDIR))

# PGXS sets this only if the server itself was built outside its sources.
VPATH := $(ROOT)

# Make would find such files through VPATH and reuse them, even if they were built for another server.
ifneq ($(call project_files,$(OBJS) $(OBJS:.o=.bc) $(DATA_built)),)
$(error $(ROOT) holds the files of a build: run "make clean" there before you build in another folder)
endif
endif

include $(PGXS)
BITCODE_CFLAGS += -ffp-contract=off

# PGXS does not track headers, so every object depends on all of them. Nor does it create the objects' folders
# in a build out of the tree.
$(OBJS) $(OBJS:.o=.bc): $(call project_files,src/*/*.h src/*/*/*.h) | object-folders

.PHONY: object-folders
object-folders:
	@mkdir -p $(sort $(dir $(OBJS)))

sketches--$(EXTVERSION).sql: $(SKETCHES_PARTS)
sketches_vector--$(EXTVERSION).sql: $(SKETCHES_VECTOR_PARTS)

$(DATA_built): %--$(EXTVERSION).sql: scripts/assemble.awk
	awk -v extension=$* -f $^ >$@.part
	mv $@.part $@

else

# These targets install PostgreSQL if it is missing, so they cannot depend on PGXS.
# The demo's DIR is passed on unexpanded, because a folder's name may hold a dollar sign.
export DEMO_FOLDER := $(value DIR)
unexport DIR
.PHONY: $(SELF_CONTAINED)
$(SELF_CONTAINED):
	@$(ROOT)/scripts/$@

endif
