cmake_minimum_required(VERSION 3.16)
project(first_verdict LANGUAGES C)

add_subdirectory(.. qbound)
add_executable(first_verdict first_verdict.c)
target_link_libraries(first_verdict PRIVATE qbound::qbound)

# With the toolchain file in ../board, it runs on the Cortex-M4F that QEMU emulates.
if(CMAKE_CROSSCOMPILING)
    target_sources(first_verdict PRIVATE ../board/startup.c)
    target_link_options(first_verdict PRIVATE -nostartfiles --specs=rdimon.specs
        -T ${CMAKE_CURRENT_SOURCE_DIR}/../board/mps2-an386.ld -Wl,--gc-sections,-z,noexecstack)
endif()
