/*
 * tree_insert.c
 *	  Finds the place for a new row in a partition tree, and splits a full list of
 *	  leaves.
 */
#include "postgres.h"

#include "access/spgist.h"

#include "server/call.h"
#include "trees/tree.h"

static int
part_of_leaf(const Split *split, Datum leaf)
{
	float elements[PARTITION_MAX_DIMENSIONS];

	return tree_read_leaf(leaf, elements) == split->dimensions
	           ? partition_part_of(split, elements)
	           : TREE_OTHER_LENGTH;
}

/* Returns the node whose label is "part", or "count" if there is none. */
static int
find_node(const Datum *labels, int count, int part)
{
	int node = 0;

	while (node < count && DatumGetInt16(labels[node]) != part)
		node++;
	return node;
}

/*
 * SP-GiST does not allow adding a node to an inner tuple that is marked allTheSame.
 * So we put a new tuple with the same split and a single node above it.  SP-GiST then
 * calls us again, and we can add the node to the new tuple.
 */
static void
push_down(const spgChooseIn *in, spgChooseOut *out)
{
	out->resultType = spgSplitTuple;
	out->result.splitTuple.prefixHasPrefix = true;
	out->result.splitTuple.prefixPrefixDatum = in->prefixDatum;
	out->result.splitTuple.prefixNNodes = 1;
	out->result.splitTuple.prefixNodeLabels = in->nodeLabels;
	out->result.splitTuple.childNodeN = 0;
	out->result.splitTuple.postfixHasPrefix = true;
	out->result.splitTuple.postfixPrefixDatum = in->prefixDatum;
}

PG_FUNCTION_INFO_V1(partition_tree_choose);
Datum
partition_tree_choose(PG_FUNCTION_ARGS)
{
	const spgChooseIn *in = (const spgChooseIn *) PG_GETARG_POINTER(0);
	spgChooseOut *out = (spgChooseOut *) PG_GETARG_POINTER(1);
	int part = part_of_leaf(tree_read_split(in->prefixDatum), in->leafDatum);
	int node = find_node(in->nodeLabels, in->nNodes, part);

	if (node < in->nNodes)
	{
		out->resultType = spgMatchNode;
		out->result.matchNode.nodeN = node;
		out->result.matchNode.levelAdd = 1;
		out->result.matchNode.restDatum = in->leafDatum;
	}
	else if (in->allTheSame)
		push_down(in, out);
	else
	{
		out->resultType = spgAddNode;
		out->result.addNode.nodeLabel = Int16GetDatum((int16) part);
		out->result.addNode.nodeN = node;
	}
	PG_RETURN_VOID();
}

/*
 * Chooses a split for the rows that have the same length as the first.  The last row
 * is the one being inserted.  SP-GiST ignores that row when it checks whether a split
 * has separated anything, so we must choose the split without it.
 */
static Split *
choose_split(PartitionMethod method, const spgPickSplitIn *in)
{
	float elements[PARTITION_MAX_DIMENSIONS];
	int dimensions = tree_read_leaf(in->datums[0], elements);
	float *points = palloc(sizeof(float) * in->nTuples * dimensions);
	int count = 0;
	Split *split;

	for (int i = 0; i < Max(in->nTuples - 1, 1); i++)
		if (tree_read_leaf(in->datums[i], elements) == dimensions)
			memcpy(points + dimensions * count++, elements, dimensions * sizeof(float));
	split = partition_choose(method, points, count, dimensions, in->level);
	SET_VARSIZE(split, partition_split_size(split));
	split->version = TREE_VERSION;
	return split;
}

static Datum
split_leaves(FunctionCallInfo fcinfo, PartitionMethod method)
{
	const spgPickSplitIn *in = (const spgPickSplitIn *) PG_GETARG_POINTER(0);
	spgPickSplitOut *out = (spgPickSplitOut *) PG_GETARG_POINTER(1);
	const Split *split = choose_split(method, in);

	*out = (spgPickSplitOut){.hasPrefix = true,
	                         .prefixDatum = PointerGetDatum(split),
	                         .nodeLabels = palloc(in->nTuples * sizeof(Datum)),
	                         .mapTuplesToNodes = palloc(in->nTuples * sizeof(int)),
	                         .leafTupleDatums = in->datums};
	for (int i = 0; i < in->nTuples; i++)
	{
		int part = part_of_leaf(split, in->datums[i]);

		out->mapTuplesToNodes[i] = find_node(out->nodeLabels, out->nNodes, part);
		if (out->mapTuplesToNodes[i] == out->nNodes)
			out->nodeLabels[out->nNodes++] = Int16GetDatum((int16) part);
	}
	PG_RETURN_VOID();
}

SQL_FUNCTION(kd_tree_picksplit, split_leaves(fcinfo, PARTITION_BY_COORDINATE));
SQL_FUNCTION(rp_tree_picksplit, split_leaves(fcinfo, PARTITION_BY_RANDOM_DIRECTION));
SQL_FUNCTION(pd_tree_picksplit, split_leaves(fcinfo, PARTITION_BY_PRINCIPAL_DIRECTION));
SQL_FUNCTION(two_means_tree_picksplit, split_leaves(fcinfo, PARTITION_BY_TWO_MEANS));
