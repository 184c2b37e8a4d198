function(compile_as_kernels target)
    # A fused multiply-add rounds differently, and only some instruction sets have one.
    target_compile_options(${target} PRIVATE -ffp-contract=off)
    if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
        # Lets GCC unroll a check of up to 24 edges, so that it stays in registers.
        target_compile_options(${target} PRIVATE --param=max-completely-peel-times=24
                                                 --param=max-completely-peeled-insns=2000)
    endif()
endfunction()

function(install_library target)
    target_compile_features(${target} PUBLIC cxx_std_17)
    target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
                                                "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
    if(NOT SKBUILD) # a wheel cannot hold the links that a version brings
        # It changes with the layout of any public class.
        set_target_properties(${target} PROPERTIES SOVERSION 0.3)
    endif()
    install(TARGETS ${target} EXPORT ${target}Targets LIBRARY DESTINATION "${library_destination}")
endfunction()

# The codec itself, which knows nothing of GNU Radio or Python.
add_library(
    fdpc-core OBJECT
    code/circulants.cc
    code/code.cc
    code/columns.cc
    code/crc.cc
    code/encoding_plan.cc
    code/lane_encoder.cc
    code/layers.cc
    code/matrix.cc
    code/packet.cc
    decode/column_picker.cc
    decode/decoder.cc
    decode/flip_set.cc
    decode/flipping.cc
    decode/guessing.cc
    decode/kernel/delivery.cc
    decode/kernel/frame_lanes.cc
    decode/kernel/frame_rows.cc
    decode/kernel/gather_schedule.cc
    decode/kernel/ring_schedule.cc
    decode/kernel/row_lanes.cc
    decode/kernel/schedule.cc
    decode/kernel/step_runner.cc
    decode/layout.cc
    decode/llr_scale.cc
    decode/lnms.cc
    decode/osd/box_and_match.cc
    decode/osd/flip_patterns.cc
    decode/osd/list_search.cc
    decode/osd/osd.cc
    decode/osd/acceptance_test.cc
    decode/osd/osd_stage.cc
    decode/packet_decoder.cc
    decode/pipeline.cc
    decode/presets.cc
    decode/sign_check.cc
    decode/soft_input.cc
    decode/triage.cc
    design/annealer.cc
    design/sent_checks.cc
    design/spectrum.cc
    design/word_search.cc
    families/fair_density.cc
    families/flex.cc
    families/light_words.cc
    families/named_codes.cc
    families/paper.cc
    families/protograph.cc
    families/shift_search.cc
    families/standards/block_table.cc
    families/standards/ccsds.cc
    families/standards/nr.cc
    families/standards/standard_codes.cc
    files/alist.cc
    files/alist_notes.cc
    files/base_matrix.cc
    files/check_lists.cc
    files/code_files.cc
    files/declared_matrix.cc
    files/loose_rows.cc
    files/matrix_market.cc
    files/number_lines.cc
    files/octave.cc
    files/qc.cc
    files/table.cc
    files/text_cursor.cc
    files/text_formats.cc
    simd/targets.cc
    simulation/noise.cc)
target_include_directories(fdpc-core PUBLIC "${PROJECT_SOURCE_DIR}/include" .)
target_link_libraries(fdpc-core PUBLIC hwy::hwy hwy::hwy_contrib Threads::Threads)
compile_as_kernels(fdpc-core)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # These two passes delay a check's sums until its values have to be spilled.
    set_source_files_properties(decode/kernel/step_runner.cc
                                PROPERTIES COMPILE_OPTIONS "-fno-tree-reassoc;-fno-tree-ter")
endif()

# The one copy of it that Python, the blocks and users' programs share.
add_library(fdpc SHARED)
target_link_libraries(fdpc PRIVATE "$<BUILD_INTERFACE:fdpc-core>")
install_library(fdpc)

if(NOT with_blocks)
    return()
endif()

# Demapping and framing, which the codec does not need.
add_library(
    fdpc-stream OBJECT
    demap/demapper.cc
    demap/folds.cc
    demap/plan.cc
    stream/deframer.cc
    stream/frame_judge.cc
    stream/frame_reader.cc
    stream/frame_search.cc
    stream/framing.cc
    stream/kernels.cc
    stream/level.cc
    stream/lookalikes.cc
    stream/matching/evidence.cc
    stream/matching/frame_matcher.cc
    stream/matching/frame_pairing.cc
    stream/orientation.cc
    stream/parities.cc)
target_link_libraries(fdpc-stream PUBLIC fdpc-core)
compile_as_kernels(fdpc-stream)

# The burst modem's signal processing. Of GNU Radio's dependencies it takes VOLK and Boost's CRC.
add_library(
    fdpc-modem OBJECT
    modem/combiner.cc
    modem/decoders.cc
    modem/demodulator.cc
    modem/dsp/filters.cc
    modem/dsp/pulse.cc
    modem/dsp/samples.cc
    modem/equalize/channel.cc
    modem/equalize/equalizer.cc
    modem/format/constellation.cc
    modem/format/format.cc
    modem/format/layout.cc
    modem/format/modes.cc
    modem/frontend/detector.cc
    modem/frontend/baseband.cc
    modem/frontend/notch.cc
    modem/quality.cc
    modem/reader.cc
    modem/receiver.cc
    modem/repair/leveller.cc
    modem/repair/slip.cc
    modem/sequence_gaps.cc
    modem/sync/gain.cc
    modem/sync/timing.cc
    modem/trust.cc)
target_link_libraries(fdpc-modem PUBLIC fdpc-core fdpc-stream Boost::headers Volk::volk)
# Its values are finite, and guards against others would keep the compiler from using vectors.
target_compile_options(fdpc-modem PRIVATE -fno-math-errno -fno-trapping-math $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

add_library(
    gnuradio-fdpc SHARED
    blocks/aligning_counter.cc
    blocks/burst_rx.cc
    blocks/burst_tx.cc
    blocks/decoder_pdu.cc
    blocks/deframer.cc
    blocks/demapper_cf.cc
    blocks/encoder_bb.cc
    blocks/encoder_pdu.cc
    blocks/error_counter.cc
    blocks/fec_decoder.cc
    blocks/fec_encoder.cc
    blocks/frame_stream.cc
    blocks/framer_bb.cc
    blocks/pdu_server.cc
    blocks/stream_decoder.cc)
target_link_libraries(
    gnuradio-fdpc
    PUBLIC fdpc gnuradio::gnuradio-runtime gnuradio::gnuradio-digital gnuradio::gnuradio-fec
    PRIVATE "$<BUILD_INTERFACE:fdpc-stream>" "$<BUILD_INTERFACE:fdpc-modem>")
# GNU Radio's headers take most of the compile time, so the blocks read them once.
set_target_properties(gnuradio-fdpc PROPERTIES UNITY_BUILD ${FDPC_UNITY_BUILD} UNITY_BUILD_BATCH_SIZE 0)
relative_rpath(beside "${library_destination}" "${library_destination}")
set_target_properties(gnuradio-fdpc PROPERTIES INSTALL_RPATH "${beside}")
if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_BUILD_TYPE STREQUAL "Release")
    target_link_options(gnuradio-fdpc PRIVATE LINKER:--no-undefined) # such as a part that lacks FDPC_API
endif()
install_library(gnuradio-fdpc)
