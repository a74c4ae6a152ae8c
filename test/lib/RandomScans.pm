# Random queries of each kind on the table of RandomWrites.pm, and their comparison with a sequential scan.
package RandomScans;

use strict;
use warnings;
use Exporter qw(import);
use List::Util qw(shuffle);

our @EXPORT_OK = qw($SCAN_FUNCTIONS);

our $SCAN_FUNCTIONS = <<~'SQL';
	-- The plan is made at the default recall, because at 1 the planner does not let an index of arrays order its rows.
	CREATE FUNCTION answer(scan text, query text, recall float8, OUT plan text, OUT rows text[]) LANGUAGE plpgsql
	SET enable_seqscan = on SET enable_indexscan = on SET enable_bitmapscan = on SET enable_sort = on SET sketches.recall = 0.95 AS $$
	DECLARE
		line text;
	BEGIN
		PERFORM set_config('enable_seqscan', (scan = 'seq')::text, true), set_config('enable_indexscan', (scan = 'index')::text, true),
				set_config('enable_bitmapscan', (scan = 'bitmap')::text, true), set_config('enable_sort', (scan = 'seq')::text, true);
		EXECUTE format('PREPARE query AS SELECT ARRAY(SELECT answer::text FROM (%s) answer)', query);
		FOR line IN EXECUTE 'EXPLAIN (COSTS off) EXECUTE query' LOOP
			plan := concat(plan, ' / ', btrim(regexp_replace(line, '''[^'']*''', '?', 'g')));
		END LOOP;
		PERFORM set_config('sketches.recall', recall::text, true);
		EXECUTE 'EXECUTE query' INTO rows;
		DEALLOCATE query;
	END $$;

	-- "rule" is "order" if the rows must be the same in the same order, "rows" if in any order, and "subset" if the
	-- recall is low and some may be missing. $1 stands for the radius.
	CREATE FUNCTION compare(scan text, rule text, template text, radius float8, OUT true_rows int, OUT fault text, OUT plan text)
	LANGUAGE plpgsql AS $$
	DECLARE
		query text := replace(template, '$1', format('%L::float8', radius));
		truth record := answer('seq', query, 1);
		found record := answer(scan, query, CASE rule WHEN 'subset' THEN 0.8 ELSE 1 END);
		wrong text[] := ARRAY(SELECT unnest(found.rows) EXCEPT ALL SELECT unnest(truth.rows));
		missing text[] := ARRAY(SELECT unnest(truth.rows) EXCEPT ALL SELECT unnest(found.rows));
	BEGIN
		ASSERT truth.plan NOT LIKE '%items_index%', truth.plan;
		true_rows := cardinality(truth.rows);
		plan := found.plan;
		IF wrong <> '{}' OR (rule <> 'subset' AND missing <> '{}') THEN
			fault := format('%s wrong, such as %s; %s missing, such as %s', cardinality(wrong), wrong[:3], cardinality(missing), missing[:3]);
		ELSIF rule = 'order' AND found.rows <> truth.rows THEN
			fault := 'the order differs';
		END IF;
	END $$;

	-- The distance of the row at this place in the order, so that some rows lie right on the edge of a lookup.
	CREATE FUNCTION radius_at(query anyelement, place int) RETURNS float8 LANGUAGE plpgsql SET enable_indexscan = off AS $$ BEGIN
		RETURN (SELECT greatest(max(d), 0) FROM (SELECT distance(v, query) FROM items ORDER BY 1 LIMIT place) nearest (d) WHERE d < 'Infinity');
	END $$;
	SQL

my $LOOKUP  = qr{Index Scan using items_index[^/]* / Index Cond};
my $BITMAP  = qr{Bitmap Index Scan on items_index[^/]* / Index Cond};
my $ORDERED = qr{Index Scan using items_index[^/]* / Order By};
my $BOTH    = qr{$LOOKUP[^/]* / Order By};

# Rows at the same distance may come in any order, so an ordered scan is judged by its distances, and by whether a row comes twice.
sub nearest {
	my ($query, $where, $limit) = @_;

	return "SELECT distance(v, $query) AS d, id FROM items WHERE $where ORDER BY 1 $limit";
}

sub distances {
	my ($rows) = @_;

	# An aggregate with DISTINCT beside array_agg would have PostgreSQL 16 and later sort the rows first.
	return 'SELECT unnest(distances || (SELECT count(*) - count(DISTINCT id) FROM unnest(ids) id)::float8)'
	  . " FROM (SELECT array_agg(d), array_agg(id) FROM ($rows) nearest HAVING count(*) > 0) lists (distances, ids)";
}

sub some_limit { return 'LIMIT ' . int 300**rand }

# A kind of scan has a name, the scan that the planner is left with, the rule of the comparison, a pattern for the plan, and a function
# that makes the query from two values.
sub ordered_kinds {
	return (
		[ 'ordered scan of all rows', 'index', 'order', $ORDERED, sub { distances(nearest($_[0], 'true', 'LIMIT 1000000000')) } ],
		[ 'ordered scan', 'index', 'order', $ORDERED, sub { distances(nearest($_[0], 'true', some_limit())) } ],
		[ 'ordered scan with a filter and an offset', 'index', 'order', qr{$ORDERED[^/]* / Filter},
			sub { distances(nearest($_[0], '(id + note) % 7 = 0', some_limit() . ' OFFSET 3')) } ],
		[ 'ordered scan of all rows at a low recall', 'index', 'subset', $ORDERED,
			sub { 'SELECT count(*), sum(hashint4(id)) FROM (' . nearest($_[0], 'true', 'LIMIT 1000000000') . ') rows' } ],
		[ 'ordered rescans', 'index', 'order', qr{Nested Loop.*$ORDERED},
			sub { "SELECT n, d FROM (VALUES (1, $_[0]), (2, NULL), (3, $_[1]), (4, $_[0])) queries (n, q), LATERAL (" . nearest('q', 'true', 'LIMIT 12') . ') nearest' } ]);
}

# $within makes a condition on v from a value.
sub lookup_kinds {
	my ($within) = @_;
	my $lookup  = sub { 'SELECT id, note FROM items WHERE ' . $within->($_[0]) };
	my $rescans = sub { "SELECT n, id FROM (VALUES (1, $_[0]), (2, NULL), (3, $_[1]), (4, $_[0])) queries (n, q), LATERAL (" . $lookup->('q') . ' OFFSET 0) near' };

	return (
		[ 'index scan',                 'index',  'rows',   $LOOKUP,                   $lookup ],
		[ 'bitmap scan',                'bitmap', 'rows',   $BITMAP,                   $lookup ],
		[ 'index scan at a low recall', 'index',  'subset', $LOOKUP,                   $lookup ],
		[ 'index rescans',              'index',  'rows',   qr{Nested Loop.*$LOOKUP}, $rescans ],
		[ 'bitmap rescans',             'bitmap', 'rows',   qr{Nested Loop.*$BITMAP}, $rescans ],
		[ 'two conditions', 'index',  'rows', qr{$LOOKUP[^/]* AND }, sub { $lookup->($_[0]) . ' AND ' . $within->("(SELECT $_[0])") } ],
		[ 'either condition', 'bitmap', 'rows', qr{BitmapOr.*$BITMAP}, sub { $lookup->($_[0]) . ' OR ' . $within->($_[1]) } ],
		[ 'ordered scan with a condition', 'index', 'order', $BOTH, sub { distances(nearest($_[0], $within->($_[0]), some_limit())) } ],
		[ 'ordered scan with a condition on another value', 'index', 'order', $BOTH, sub { distances(nearest($_[1], $within->($_[0]), some_limit())) } ]);
}

# $writes is the family's RandomWrites.
sub new {
	my ($class, $writes) = @_;
	my @kinds = ordered_kinds();

	for my $condition (@{ $writes->{conditions} }) {
		my $within = sub { my %terms = (a => 'v', b => $_[0], r => '$1'); $condition =~ s/\b([abr])\b/$terms{$1}/gr };

		push @kinds, map { [ "$_->[0] by $condition", @{$_}[ 1 .. 4 ] ] } lookup_kinds($within);
	}
	return bless { writes => $writes, kinds => \@kinds, deck => [] }, $class;
}

# The name of each kind, and the pattern for its plan.
sub plans {
	my ($self) = @_;
	return map { @{$_}[ 0, 3 ] } @{ $self->{kinds} };
}

# Lines for psql that compare the first kind, which shows any row that is lost or doubled, and this share of the others, which take turns.
# Each prints "scan", the title, its name, and the result of compare. A query is the family's odd value with the chance $odd.
sub check {
	my ($self, $title, $share, $odd) = @_;
	my @queries = map { $self->{writes}->query($odd) } 1, 2;
	my @lines   = ("SELECT radius_at($queries[0], " . int(40**rand) . ') AS radius \gset',
		q{SELECT least(greatest(1 - :radius, 0), 1) AS threshold \gset}, 'SET sketches.similarity_threshold = :threshold;',
		'SET work_mem = ' . (rand > 0.7 ? 64 : 4096) . ';');
	my ($whole, @others) = @{ $self->{kinds} };
	my $deck = $self->{deck};

	push @{$deck}, shuffle @others if @{$deck} < $share * @others;
	for my $kind ($whole, splice @{$deck}, 0, $share * @others) {
		my ($name, $scan, $rule, undef, $query) = @{$kind};

		push @lines, "SELECT 'scan', '$title', '$name', * FROM compare('$scan', '$rule', \$\$" . $query->(@queries) . '$$, :radius);';
	}
	return @lines;
}

1;
