// SPDX-License-Identifier: GPL-2.0
/* The kernel's changelog records become Lustre's. */
#include "internal.h"
#include "property.h"

#define EVERY_EXTRA (CLFE_UIDGID | CLFE_NID | CLFE_OPEN | CLFE_XATTR)

static struct changelog_rec *convert(enum changelog_rec_type type, const char *name,
				     const char *source, unsigned int flags, unsigned int extras)
{
	struct hsmfs_change *change = calloc(1, HSMFS_CHANGE_SIZE_MAX);
	struct changelog_rec *record;

	*change = (struct hsmfs_change){
		.index = 7,
		.time = 8,
		.fid = { 12, 1, 0 },
		.parent = { 13, 1, 0 },
		.source = { 14, 1, 0 },
		.source_parent = { 15, 1, 0 },
		.uid = 100,
		.gid = 200,
		.detail = 3,
		.flags = 0x681,
		.type = type,
		.name_length = strlen(name),
		.source_length = strlen(source),
	};
	strcpy(stpcpy(change->names, name) + 1, source);
	record = hsmfs_change_to_record(change, flags, extras);
	free(change);
	return record;
}

static void assert_offset(const struct changelog_rec *record, const void *part, size_t offset)
{
	assert_ptr_equal(part, (const char *)record + offset);
}

static void extensions_lie_where_lustre_has_them(void **state)
{
	struct changelog_rec *record = convert(CL_CLOSE, "", "", CLF_SUPPORTED, EVERY_EXTRA);

	(void)state;
	assert_int_equal(record->cr_flags, 0xf681);
	assert_offset(record, changelog_rec_rename(record), 64);
	assert_offset(record, changelog_rec_jobid(record), 96);
	assert_offset(record, changelog_rec_extra_flags(record), 128);
	assert_offset(record, changelog_rec_uidgid(record), 136);
	assert_offset(record, changelog_rec_nid(record), 152);
	assert_offset(record, changelog_rec_openmode(record), 176);
	assert_offset(record, changelog_rec_xattr(record), 180);
	assert_offset(record, changelog_rec_name(record), 436);
	assert_int_equal(changelog_rec_uidgid(record)->cr_uid, 100);
	assert_int_equal(changelog_rec_uidgid(record)->cr_gid, 200);
	assert_int_equal(changelog_rec_openmode(record)->cr_openflags,
			 MDS_FMODE_READ | MDS_FMODE_WRITE);
	free(record);
}

static void a_rename_keeps_both_names_with_any_extensions(void **state)
{
	char longest[NAME_MAX + 1] = "";

	(void)state;
	memset(longest, 'n', NAME_MAX);
	for (unsigned int flags = 0; flags <= CLF_SUPPORTED; flags += CLF_JOBID) {
		for (unsigned int extras = 0; extras <= CLFE_SUPPORTED; extras++) {
			struct changelog_rec *record = convert(CL_RENAME, longest, longest + 1,
							       flags, extras);

			assert_int_equal(record->cr_index, 7);
			assert_int_equal(record->cr_time, 8);
			assert_int_equal(record->cr_tfid.f_seq, 12);
			assert_int_equal(record->cr_pfid.f_seq, 13);
			assert_int_equal(changelog_rec_rename(record)->cr_sfid.f_seq, 14);
			assert_int_equal(changelog_rec_rename(record)->cr_spfid.f_seq, 15);
			assert_string_equal(changelog_rec_name(record), longest);
			assert_string_equal(changelog_rec_sname(record), longest + 1);
			assert_int_equal(changelog_rec_snamelen(record), NAME_MAX - 1);
			assert_true(sizeof(*record) + changelog_rec_varsize(record) < CR_MAXSIZE);
			free(record);
		}
	}
}

static void names_and_details_go_where_the_type_wants_them(void **state)
{
	struct changelog_rec *xattr = convert(CL_XATTR, "user.a", "", CLF_EXTRA_FLAGS, EVERY_EXTRA);
	struct changelog_rec *mark = convert(CL_MARK, "gap", "", 0, 0);

	(void)state;
	assert_int_equal(xattr->cr_namelen, 0);
	assert_string_equal(changelog_rec_xattr(xattr)->cr_xattr, "user.a");
	assert_int_equal(changelog_rec_openmode(xattr)->cr_openflags, 0);
	assert_int_equal(mark->cr_flags & CLF_VERMASK, CLF_VERSION | CLF_RENAME);
	assert_int_equal(mark->cr_markerflags, 3);
	assert_int_equal(mark->cr_namelen, 3);
	assert_string_equal(changelog_rec_sname(mark), "");
	free(xattr);
	free(mark);
}

static void hsm_flags_have_lustres_values(void **state)
{
	enum changelog_rec_flags flags = 0;

	(void)state;
	hsm_set_cl_event(&flags, HE_STATE);
	hsm_set_cl_flags(&flags, CLF_HSM_DIRTY);
	assert_int_equal(hsm_set_cl_error(&flags, -ECANCELED), 0);
	assert_int_equal(flags, 0x680 | 0x7d);
	assert_int_equal(hsm_get_cl_event(flags | CLF_SUPPORTED), HE_STATE);
	assert_int_equal(hsm_get_cl_flags(flags | CLF_SUPPORTED), CLF_HSM_DIRTY);
	assert_int_equal(hsm_get_cl_error(flags | CLF_SUPPORTED), ECANCELED);
	assert_int_equal(hsm_set_cl_error(&flags, 128), -EOVERFLOW);
	assert_int_equal(flags, 0x680 | CLF_HSM_ERROVERFLOW);
	assert_string_equal(changelog_type2str(CL_HSM), "HSM");
	assert_string_equal(changelog_type2str(CL_DN_OPEN), "NOPEN");
	assert_null(changelog_type2str(CL_LAST));
	assert_null(changelog_type2str(CL_NONE));
}

static void a_reader_is_named_by_number_or_name(void **state)
{
	static const struct {
		const char *text;
		int result;
		__u32 id;
	} cases[] = {
		{ "3", 0, 3 },
		{ "cl3", 0, 3 },
		{ "cl3-rbh", 0, 3 },
		{ "rbh", 0, 0 },
		{ "cl3x", 0, 0 },
		{ "cl0", -ENOENT, 0 },
		{ "cl4294967297", -ENOENT, 0 },
		{ "sixteen-letters-", -ENOENT, 0 },
		{ "", -EINVAL, 0 },
		{ "-1", -EINVAL, 0 },
	};
	struct hsmfs_changelog_reader reader;

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_int_equal(hsmfs_changelog_parse_reader(cases[i].text, &reader),
				 cases[i].result);
		if (cases[i].result)
			continue;
		assert_int_equal(reader.id, cases[i].id);
		assert_string_equal(reader.name, reader.id ? "" : cases[i].text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(extensions_lie_where_lustre_has_them),
		cmocka_unit_test(a_rename_keeps_both_names_with_any_extensions),
		cmocka_unit_test(names_and_details_go_where_the_type_wants_them),
		cmocka_unit_test(hsm_flags_have_lustres_values),
		cmocka_unit_test(a_reader_is_named_by_number_or_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
