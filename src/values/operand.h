/*
 * operand.h
 *	  The right operand of an operator that stands for a predicate.
 *
 * An operator has two arguments, and a predicate such as l2_within has three or four.
 * So its operator takes a record: ROW(value, limit), or ROW(value, limit, parameter).
 */
#ifndef SKETCHES_OPERAND_H
#define SKETCHES_OPERAND_H

/*
 * The strategy of an operator that is like a predicate's, but lets a value pass that
 * the predicate would refuse with an error.  Where an operator class has one, the
 * planner uses it for the index, and keeps the predicate as a filter.
 */
#define OPERAND_MAYBE_WITHIN 4

typedef struct PredicateOperand
{
	Datum value;
	double limit;     /* a threshold or a radius */
	double parameter; /* of the distance, if it has one */
	bool is_lenient;
} PredicateOperand;

/* Raises an error if a field has a wrong type, and returns false if one is NULL. */
extern bool operand_unpack(Datum record, Oid value_type, bool has_parameter,
                           PredicateOperand *operand);

/*
 * The same for a threshold of similarity.  This also takes the lenient operand that the
 * planner makes, ROW(value, threshold, true), which lets a value pass that cannot be
 * compared.  There a NULL threshold stands for sketches.similarity_threshold.
 */
extern bool operand_unpack_threshold(Datum record, Oid value_type,
                                     PredicateOperand *operand);

#endif
