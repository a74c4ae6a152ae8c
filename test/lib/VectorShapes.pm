# Makes tables of vectors, and queries for them, on which it is hard to keep sketches.recall.
# The same seed gives the same numbers on every machine. A vector is a reference to an array.
package VectorShapes;

use strict;
use warnings;
use Exporter qw(import);
use List::Util qw(any sum);

our @EXPORT_OK = qw(shape_names make_rows queries_near seed_with);

# Drawing from a table is several times as fast as computing each normal number.
srand 1;
my @NORMAL = map { sqrt(-2 * log(1 - rand)) * cos(8 * atan2(1, 1) * rand) } 1 .. 65_536;

# Each table and each batch of queries has a seed of its own, so that it is the same if it is run alone.
sub seed_with {
	my (@names) = @_;
	my $seed = $ENV{RECALL_SEED} // 1;

	$seed = ($seed * 31 + $_) % 1_000_000_007 for unpack 'C*', "@names";
	srand $seed;
	return;
}

sub zeros  { my ($count)         = @_; return [ (0) x $count ] }
sub one_of { my ($list)          = @_; return $list->[ rand @{$list} ] }
sub scaled { my ($vector, $by)   = @_; return [ map { $by * $_ } @{$vector} ] }
sub padded { my ($vector, $size) = @_; return [ @{$vector}, (0) x ($size - @{$vector}) ] }

# Adds uniform noise of a width. Changing a copy takes half the time of "map".
sub shaken {
	my ($vector, $width) = @_;
	my ($half, @copy) = ($width / 2, @{$vector});

	$_ += rand($width) - $half for @copy;
	return \@copy;
}

# Adds normal noise of a standard deviation.
sub blurred {
	my ($vector, $deviation) = @_;
	return [ map { $_ + $deviation * $NORMAL[ rand @NORMAL ] } @{$vector} ];
}

sub uniform { my ($size, $width) = @_; return shaken(zeros($size), $width) }
sub normal  { my ($size)         = @_; return blurred(zeros($size), 1) }

sub centres {
	my ($count, $size) = @_;
	return [ map { uniform($size, 1) } 1 .. $count ];
}

# The first vector plus a multiple of the second.
sub plus {
	my ($vector, $factor, $other) = @_;
	return [ map { $vector->[$_] + $factor * $other->[$_] } 0 .. $#{$vector} ];
}

# A number from 0 to $count - 1, with a chance that falls as 1 / n.
sub zipf {
	my ($count) = @_;
	return int(($count + 1)**rand) - 1;
}

sub topics {
	my ($count, $size, $width) = @_;
	my $centres = centres($count, $size);

	return sub { shaken(one_of($centres), $width) };
}

sub with_minority {
	my ($majority, $share, $minority) = @_;
	return (sub { rand() < $share ? $minority->() : $majority->() }, minority => $minority);
}

# Topics move, and new ones take the place of old ones. A row's age runs from 0 to 1.
sub drifting {
	my ($starts, $ways) = (centres(300, 48), centres(300, 48));
	my $row = sub {
		my ($age) = @_;
		my $topic = int(200 * $age + rand 50);

		return shaken(plus($starts->[$topic], 4 * $age, $ways->[$topic]), 0.4);
	};

	return ($row, latest => sub { $row->(1) }, future => sub { $row->(1.2) });
}

# A few large topics and many small ones, of which some are ten times as wide as others.
sub unequal {
	my $centres = centres(2000, 48);
	my @widths  = map { 0.1 * 10**rand } @{$centres};
	my $row     = sub { my ($topic) = @_; shaken($centres->[$topic], $widths[$topic]) };

	return (sub { $row->(zipf(2000)) }, minority => sub { $row->(1000 + int rand 1000) });
}

sub sparse_row {
	my $row = zeros(96);

	$row->[ zipf(96) ] += 0.2 + rand for 1 .. 6;
	return $row;
}

# Each shape returns a function that makes a row from its age, and then any kinds of query that are its own.
my %SHAPES = (
	topics       => sub { topics(300, 128, 0.3) },
	few_topics   => sub { (topics(100, 32, 0.4), new_topic => sub { uniform(32, 1) }) },
	low_minority => sub { with_minority(topics(101, 128, 0.3), 0.05, sub { padded(uniform(16, 3), 128) }) },
	thin_minority => sub { with_minority(topics(200, 48, 0.5), 0.01, sub { padded(uniform(5, 3), 48) }) },
	high_minority => sub {
		my $flat = topics(200, 8, 0.3);
		with_minority(sub { padded($flat->(), 64) }, 0.03, sub { uniform(64, 0.4) });
	},
	unequal => \&unequal,
	drift   => \&drifting,
	normal  => sub { sub { normal(32) } },
	sparse  => sub { \&sparse_row },
	cube    => sub { sub { uniform(4, 1) } },
	lattice => sub { sub { [ 1, map { int rand 3 } 1 .. 15 ] } },

	# The variances fall as those of an embedding's principal components do.
	spectrum => sub {
		my @scales = map { $_**-0.7 } 1 .. 64;
		sub { [ map { $_ * $NORMAL[ rand @NORMAL ] } @scales ] };
	},
	heavy_norms => sub {
		my $topic = topics(200, 32, 0.6);
		sub { scaled($topic->(), (1 - rand)**-0.7) };
	},
	duplicates => sub {
		my $topic  = topics(100, 32, 0.6);
		my @values = map { $topic->() } 1 .. 20_000;
		sub { $values[ rand() < 0.3 ? zipf(20_000) : rand 20_000 ] };
	},
	curve => sub {
		my @waves = map { [ rand 60, rand 7 ] } 1 .. 32;
		sub { my $place = rand; [ map { sin($_->[0] * $place + $_->[1]) } @waves ] };
	},
	offset => sub {
		my ($topic, $offset) = (topics(200, 32, 0.5), shaken([ (100) x 32 ], 10));
		sub { plus($topic->(), 1, $offset) };
	});

sub shape_names { return my @names = sort keys %SHAPES }

# The kinds of query that need only a sample of the rows. The unit is the rows' usual distance from their mean.
sub queries_near {
	my ($sample) = @_;
	my $size = @{ $sample->[0] };
	my $mean = zeros($size);

	$mean = plus($mean, 1 / @{$sample}, $_) for @{$sample};
	my @gaps = sort { $a <=> $b } map { sqrt sum map { $_**2 } @{ plus($_, -1, $mean) } } @{$sample};
	my $unit = $gaps[ @gaps / 2 ] / sqrt $size;

	return (
		blend     => sub { scaled(plus(one_of($sample), 1, one_of($sample)), 0.5) },
		far       => sub { blurred($mean, 4 * $unit) },
		near_copy => sub { blurred(one_of($sample), 0.01 * $unit) },

		# Two equal rows would give a vector of zeros, which has no cosine distance.
		difference => sub {
			my $query = [];

			$query = plus(one_of($sample), -1, one_of($sample)) while !any { $_ } @{$query};
			return $query;
		});
}

# Passes the rows of a shape to a function, the oldest first. Returns a function for each kind of query, by its name.
sub make_rows {
	my ($name, $count, $take) = @_;
	my @sample;

	seed_with($name);
	my ($make, %own_queries) = $SHAPES{$name}->();
	for my $number (0 .. $count - 1) {
		my $row = $make->($number / $count);

		push @sample, $row if $number % int(1 + $count / 2000) == 0;
		$take->($row);
	}
	return { usual => sub { $make->(rand) }, queries_near(\@sample), %own_queries };
}

1;
