/* SPDX-License-Identifier: GPL-2.0 */
/* What the daemon tells systemd. Without NOTIFY_SOCKET, these do nothing. */
#ifndef COORDINATOR_SERVICE_H
#define COORDINATOR_SERVICE_H

/* No process that is forked later can speak for the daemon. */
void service_init(void);
void service_ready(void);
void service_reloading(void);
void service_stopping(void);
/* The line that "systemctl status" shows. It is sent only when it changes. */
__attribute__((format(printf, 1, 2))) void service_status(const char *format, ...);

/*
 * Feeds the watchdog, and asks for more time to start. Cheap: call it on each turn
 * of the loop, and wherever one turn makes progress through work that has no bound.
 */
void service_alive(void);
/* The longest that the loop may sleep. */
int service_patience_ms(void);

#endif
