// SPDX-License-Identifier: GPL-2.0
/* Control messages to the daemon. */
#include <jansson.h>

#include "daemon.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct settings before = core.config.settings;
	bool new_core = pending.header.id % INPUTS_PER_DAEMON == 0;
	json_t *reply, *error;
	const char *message;

	serve_event(HSMFS_EVENT_CONTROL, 0, data, size);
	check(answer_count == 1 && !answer_error);
	reply = json_loadb(answer, answer_length, 0, NULL);
	error = json_object_get(reply, "error");
	check(json_is_integer(error));
	if (json_integer_value(error)) {
		check(json_integer_value(error) == EINVAL ||
		      json_integer_value(error) == EOPNOTSUPP);
		check(new_core || !memcmp(&before, &core.config.settings, sizeof(before)));
		message = json_string_value(json_object_get(reply, "message"));
		check(message && *message);
		for (; *message; message++)
			check((unsigned char)*message >= ' ');
	} else {
		fuzz_accepted++;
	}
	json_decref(reply);
	return 0;
}

void fuzz_seeds(void)
{
	static const char *const seeds[] = {
		"{\"command\":\"settings\"}",
		"{\"command\":\"set\",\"name\":\"remove_grace\",\"value\":\"90m\"}",
		"{\"command\":\"set\",\"name\":\"user_request_mask\",\"value\":\"ARCHIVE CANCEL\"}",
		"{\"command\":\"set\",\"keep\":true,\"settings\":{\"paused\":null,\"stopped\":\"1\"}}",
		"{\"command\":\"purge\"}",
		"{\"command\":\"requests\",\"state\":\"unfinished\"}",
		"{\"command\":\"counts\"}",
		"{\"command\":\"status\"}",
		"{\"command\":\"counters\"}",
		"{\"command\":\"failures\"}",
		"{\"command\":\"requests\",\"state\":\"waiting\",\"cursor\":3}",
		"{\"command\":\"requests\",\"state\":\"failed\"}",
		"{\"command\":\"archives\",\"cursor\":0}",
		"{\"command\":\"copytools\"}",
		"{\"command\":\"keys\",\"cursor\":1}",
	};

	for (size_t i = 0; i < sizeof(seeds) / sizeof(*seeds); i++)
		fuzz_seed_text(seeds[i]);
	fuzz_seed_text("{\"command\":\"collect\",\"fid\":\"[0xc:0x1f:0x0]\",\"archive\":1,"
		       "\"key\":\"5a31c0de-0000-4000-8000-000000000001\"}");
}
