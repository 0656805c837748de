/* The engine's small part in the background protocol. The agent speaks the rest. */
#pragma once

/* What PTAPP_BACKGROUND_DIR names, or NULL. */
const char *background_folder(char **environment);
/* Ends the wait of a driver whose run cannot start, perhaps for want of Node. Another run's folder is left alone. */
void background_abandon(const char *path);
