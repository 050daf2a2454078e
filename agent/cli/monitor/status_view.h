/* SPDX-License-Identifier: GPL-2.0 */
#ifndef CLI_STATUS_VIEW_H
#define CLI_STATUS_VIEW_H

#include <jansson.h>

#define STATUS_INDENT 12

/* Writes a survey as rows of the screen. */
void status_view(const json_t *survey);

#endif
