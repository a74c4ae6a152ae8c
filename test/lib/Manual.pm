# Reads the manual and the examples, which stand beside the tests.
package Manual;

use strict;
use warnings;
use Exporter qw(import);
use File::Basename qw(dirname);
use File::Spec;
use PostgreSQL::Test::Utils;

our @EXPORT_OK = qw(project_file sql_blocks);

my $ROOT = File::Spec->rel2abs(dirname(__FILE__) . '/../..');

sub project_file {
	my ($path) = @_;
	return "$ROOT/$path";
}

# The SQL examples of a page, or of its section with this heading.
sub sql_blocks {
	my ($page, $heading) = @_;
	my $text = slurp_file(project_file($page));

	if (defined $heading) {
		($text) = $text =~ /^## \Q$heading\E\n(.*?)(?=^## |\z)/ms or die "$page has no section \"$heading\"\n";
	}
	return my @blocks = $text =~ /^```sql\n(.*?)^```/msg;
}

1;
