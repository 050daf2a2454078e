// SPDX-License-Identifier: GPL-2.0
#include "agent/cli/system/system_fstab.h"
#include "agent/cli/system/system.h"
#include "tests/unit/lib/property.h"

#define OTHERS_ABOVE "# /data is big\n\nUUID=1\t/\text4\tdefaults\t0 1\nnonsense\n"
#define OTHERS_BELOW "#UUID=2 /data ext4 defaults\nnas:/x /data/nas nfs ro 0 0\n/d /data2 ext4 rw"
#define ADDED ",nofail,x-hsmfs.added=nofail"

static void assert_text(char *actual, const char *expected)
{
	assert_string_equal(actual, expected);
	free(actual);
}

/* The edit gives @after, changes nothing the second time, and is undone to @back. */
static void assert_edit(const char *point, const char *before, const char *after, const char *back)
{
	assert_text(fstab_with_hsmfs(before, point, "UUID=9", "noatime"), after);
	assert_text(fstab_with_hsmfs(after, point, "UUID=9", "noatime"), after);
	assert_text(fstab_without_hsmfs(after, point), back ?: before);
	assert_text(fstab_without_hsmfs(before, point), before);
}

static void only_the_type_and_options_of_one_line_change(void **state)
{
	(void)state;
	assert_edit("/data",
		    OTHERS_ABOVE "  LABEL=d\t/data/  ext4 \tusrquota,commit=9  0  2\n" OTHERS_BELOW,
		    OTHERS_ABOVE "  LABEL=d\t/data/  hsmfs \tusrquota,commit=9" ADDED
				 "  0  2\n" OTHERS_BELOW,
		    NULL);
}

static void a_nofail_that_was_there_stays(void **state)
{
	(void)state;
	assert_edit("/data", "/d /data ext4 nofail,nodev 0 2", "/d /data hsmfs nofail,nodev 0 2",
		    NULL);
}

static void short_and_crlf_lines_are_understood(void **state)
{
	(void)state;
	assert_edit("/data", "/d /data auto\n", "/d /data hsmfs defaults" ADDED "\n",
		    "/d /data ext4 defaults\n");
	assert_edit("/data", "/d /data ext4 nodev\r\n", "/d /data hsmfs nodev" ADDED "\r\n", NULL);
}

static void a_missing_line_is_added_and_taken_away(void **state)
{
	(void)state;
	assert_edit("/my data", "",
		    "UUID=9 /my\\040data hsmfs noatime,nofail,x-hsmfs.added=line 0 2\n", NULL);
	assert_edit("/data", OTHERS_BELOW,
		    OTHERS_BELOW "\nUUID=9 /data hsmfs noatime,nofail,x-hsmfs.added=line 0 2\n",
		    OTHERS_BELOW "\n");
}

static void the_way_out_keeps_later_edits_that_ext4_knows(void **state)
{
	(void)state;
	assert_text(fstab_without_hsmfs("/d /data hsmfs fsname=x,nodev" ADDED ",commit=9 0 2\n",
					"/data"),
		    "/d /data ext4 nodev,commit=9 0 2\n");
	assert_text(fstab_without_hsmfs("/d /data hsmfs restore=open 0 2\n", "/data"),
		    "/d /data ext4 defaults 0 2\n");
}

static void a_line_that_stacks_on_a_directory_is_removed(void **state)
{
	(void)state;
	assert_text(fstab_without_hsmfs("/d /usr ext4 rw 0 2\n/usr /usr hsmfs rw 0 0\n# end\n",
					"/usr"),
		    "/d /usr ext4 rw 0 2\n# end\n");
}

/* The expected names are those of systemd-escape --path. */
static void instances_are_named_as_systemd_names_them(void **state)
{
	(void)state;
	assert_text(system_instance("/"), "-");
	assert_text(system_instance("/.a/.b-c d:_\xc3\xa4"), "\\x2ea-.b\\x2dc\\x20d:_\\xc3\\xa4");
	assert_text(system_unit("/srv/data"), "hsmfsd@srv-data.service");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_the_type_and_options_of_one_line_change),
		cmocka_unit_test(a_nofail_that_was_there_stays),
		cmocka_unit_test(short_and_crlf_lines_are_understood),
		cmocka_unit_test(a_missing_line_is_added_and_taken_away),
		cmocka_unit_test(the_way_out_keeps_later_edits_that_ext4_knows),
		cmocka_unit_test(a_line_that_stacks_on_a_directory_is_removed),
		cmocka_unit_test(instances_are_named_as_systemd_names_them),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
