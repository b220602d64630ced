// Starts a C program on QEMU's Cortex-M4F. Output and the exit status go out by semihosting.

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xE000ED88)
#define FPU_FULL_ACCESS (UINT32_C(0xF) << 20)
#define EXIT_FAULT 99

extern char data_start[], data_end[], data_image[], bss_start[], bss_end[];
void initialise_monitor_handles(void);
int main(void);

void reset(void) {
    COPROCESSOR_ACCESS |= FPU_FULL_ACCESS;
    __asm__ volatile("dsb\n isb" ::: "memory");
    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(bss_start, 0, (uintptr_t)bss_end - (uintptr_t)bss_start);
    initialise_monitor_handles();
    const int status = main();
    fflush(NULL);
    _exit(status);
}

static void fault(void) {
    _exit(EXIT_FAULT);
}

// Reset, NMI and HardFault. The linker script puts the stack pointer before them.
__attribute__((used, section(".vectors"))) static void (*const vectors[])(void) = {
    reset, fault, fault};
