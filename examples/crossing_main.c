/* Calls the C that quartzc generates from Crossing.qrz, as the main loop of a microcontroller would. */
#include <stdio.h>

#include "crossing.h"

int main(void) {
    Crossing_state state;
    Crossing_outputs out;
    Crossing_init(&state);
    for (int tick = 0; tick < 6; tick++) {
        const Crossing_inputs in = {.button = tick == 1};
        if (Crossing_step(&state, &in, &out) != QUARTZ_OK) return 1;
        printf("%s%s", tick > 0 ? " " : "", out.green ? "green" : out.walk ? "walk" : "red");
    }
    puts("");
    return 0;
}
