# Draws recall against queries a second, as an SVG picture with one panel for each data set.
package Bench::Plot;

use strict;
use warnings;
use Bench::Report qw(figure);
use Exporter qw(import);
use File::Basename qw(dirname);
use File::Path qw(make_path);

our @EXPORT_OK = qw(write_plot);

# In pixels: the size of a panel, the margins before the first panel, and the gap between two panels.
my ($WIDTH, $HEIGHT, $LEFT, $TOP, $GAP) = (250, 240, 76, 62, 40);
my $LEGEND_STEP  = 160;
my $LEAST_RECALL = 0.85;
my @RATES        = (30, 100, 300, 1000, 3000, 10_000);
my %COLOURS      = (lsh => '#0072b2', hnsw => '#d55e00', ivfflat => '#009e73');
my %LABELS       = (lsh => 'sketches lsh', hnsw => 'pgvector HNSW', ivfflat => 'pgvector IVFFlat');

sub x_of {
	my ($recall) = @_;

	return sprintf '%.1f', $WIDTH * ($recall - $LEAST_RECALL) / (1 - $LEAST_RECALL);
}

sub y_of {
	my ($rate) = @_;

	return sprintf '%.1f', $HEIGHT * log($RATES[-1] / $rate) / log($RATES[-1] / $RATES[0]);
}

sub text {
	my ($x, $y, $words, $style) = @_;

	return qq{<text x="$x" y="$y" @{[ $style // 'text-anchor="middle"' ]}>$words</text>};
}

sub curve {
	my ($title, $measured) = @_;
	my @points = map { [ x_of($_->[1]), y_of(1 / $_->[0]) ] } @{$measured};

	return qq{<polyline fill="none" stroke="$COLOURS{$title}" stroke-width="2" points="@{[ map { join ',', @{$_} } @points ]}"/>},
	  map { qq{<circle cx="$_->[0]" cy="$_->[1]" r="3" fill="$COLOURS{$title}"/>} } @points;
}

sub legend {
	my ($place, $title) = @_;
	my $x = $LEFT + $LEGEND_STEP * $place;

	return qq{<path d="M$x,16h22" stroke="$COLOURS{$title}" stroke-width="3"/>},
	  text($x + 28, 20, $LABELS{$title}, qq{font-weight="bold" fill="$COLOURS{$title}"});
}

sub panel {
	my ($place, $name, $curves) = @_;
	my @recalls = (0.85, 0.9, 0.95, 1);

	return qq{<g transform="translate(@{[ $LEFT + $place * ($WIDTH + $GAP) ]},$TOP)">}, text($WIDTH / 2, -8, $name),
	  text($WIDTH / 2, $HEIGHT + 36, 'recall of the ten nearest'),
	  (map { qq{<path d="M@{[ x_of($_) ]},0v$HEIGHT" stroke="#ddd"/>} . text(x_of($_), $HEIGHT + 17, $_) } @recalls),
	  (map { qq{<path d="M0,@{[ y_of($_) ]}h$WIDTH" stroke="#ddd"/>} . ($place ? '' : text(-6, y_of($_) + 4, figure($_), 'text-anchor="end"')) } @RATES),
	  qq{<svg width="@{[ $WIDTH + 4 ]}" height="$HEIGHT">}, (map { curve($_, $curves->{$_}) } sort keys %{$curves}), '</svg></g>';
}

# $sets maps the title of each panel to its curves, and those map the name of an index to pairs of seconds and recall.
sub write_plot {
	my ($path, $sets) = @_;
	my @names  = sort keys %{$sets};
	my @titles = grep { $sets->{ $names[0] }{$_} } qw(lsh hnsw ivfflat);
	my $width  = $LEFT + @names * ($WIDTH + $GAP) - $GAP / 2;

	make_path(dirname($path));
	open my $file, '>', $path or die "cannot write $path: $!\n";
	print {$file} map { "$_\n" }
	  qq{<svg xmlns="http://www.w3.org/2000/svg" width="$width" height="@{[ $TOP + $HEIGHT + 48 ]}"}
	  . ' font-family="sans-serif" font-size="13"><rect width="100%" height="100%" fill="white"/>',
	  text(-$TOP - $HEIGHT / 2, 16, 'queries a second (log scale)', 'text-anchor="middle" transform="rotate(-90)"'),
	  (map { legend($_, $titles[$_]) } 0 .. $#titles),
	  text($width - $GAP / 2, 20, 'Higher and further right is better', 'text-anchor="end" fill="#555"'),
	  (map { panel($_, $names[$_], $sets->{ $names[$_] }) } 0 .. $#names), '</svg>';
	close $file or die "cannot write $path: $!\n";
	print "\nThe plot is in $path.\n";
	return;
}

1;
