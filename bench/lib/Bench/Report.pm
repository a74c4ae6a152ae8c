# Prints results as the tables of docs/benchmarks.md.
#
# Each time is printed in one table only. The same query can take 70% longer a few minutes later, so a second
# time for it would contradict the first. A table that varies something, such as the cache or the number of rows,
# therefore times its own base case, and prints only the ratios to that.
package Bench::Report;

use strict;
use warnings;
use Exporter qw(import);

our @EXPORT_OK = qw(table row duration figure ratio megabytes faster);

sub row {
	my (@cells) = @_;

	print '| ', join(' | ', @cells), " |\n";
	return;
}

sub table {
	my ($title, @columns) = @_;

	print "\n$title\n\n";
	row(@columns);
	print '|---' x @columns, "|\n";
	return;
}

# Rounds to two digits, or to a whole number if that has more, and separates the thousands.
sub figure {
	my ($number) = @_;
	my $text = sprintf abs $number >= 9.95 ? '%.0f' : abs $number >= 0.995 ? '%.1f' : '%.2f', $number;

	1 while $text =~ s/\A(-?\d+)(\d{3})/$1,$2/;
	return $text;
}

sub duration {
	my ($seconds) = @_;

	return figure($seconds) . ' s' if $seconds >= 1;
	return figure($seconds * 1e3) . ' ms' if $seconds >= 1e-3;
	return figure($seconds * 1e6) . " \xC2\xB5s" if $seconds >= 1e-7;
	return figure($seconds * 1e9) . ' ns';
}

sub ratio {
	my ($first, $second) = @_;

	return figure($first / $second) . "\xC3\x97";
}

sub megabytes {
	my ($bytes) = @_;

	return figure($bytes / 2**20) . ' MB';
}

# Prints a row with the work, our time, the peer's name, the peer's time and the ratio of the two times.
sub faster {
	my ($work, $ours, $peer, $theirs) = @_;

	return row($work, duration($ours), $peer, duration($theirs), ratio($theirs, $ours) . ' as fast');
}

1;
