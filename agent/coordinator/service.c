// SPDX-License-Identifier: GPL-2.0
#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "support/clock.h"
#include "service.h"

#define STATUS_SIZE 1024
#define SIGNS_PER_WATCHDOG 4
#define MORE_TIME_MS (90 * SECOND_MS)

static bool watched;
static bool starting; /* or reloading, which has the same time limit */
static uint64_t sign_every_ms = 10 * SECOND_MS;
static uint64_t next_sign;

static void forget_manager(void)
{
	unsetenv("NOTIFY_SOCKET");
	unsetenv("WATCHDOG_USEC");
	unsetenv("WATCHDOG_PID");
}

void service_init(void)
{
	uint64_t limit_us;

	watched = sd_watchdog_enabled(false, &limit_us) > 0;
	if (watched && limit_us / 1000 / SIGNS_PER_WATCHDOG < sign_every_ms)
		sign_every_ms = limit_us / 1000 / SIGNS_PER_WATCHDOG + 1;
	starting = true;
	pthread_atfork(NULL, NULL, forget_manager);
}

void service_ready(void)
{
	starting = false;
	sd_notify(false, "READY=1");
}

void service_reloading(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	starting = true;
	sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64,
		   (uint64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000);
}

void service_stopping(void)
{
	sd_notify(false, "STOPPING=1\nSTATUS=Stopping the copytools");
}

void service_status(const char *format, ...)
{
	static char shown[STATUS_SIZE];
	char text[STATUS_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	if (strcmp(text, shown))
		sd_notifyf(false, "STATUS=%s", strcpy(shown, text));
}

void service_alive(void)
{
	uint64_t now = steady_ms();

	if (now < next_sign)
		return;
	next_sign = now + sign_every_ms;
	if (watched)
		sd_notify(false, "WATCHDOG=1");
	if (starting)
		sd_notifyf(false, "EXTEND_TIMEOUT_USEC=%llu", MORE_TIME_MS * 1000);
}

int service_patience_ms(void)
{
	return sign_every_ms;
}
