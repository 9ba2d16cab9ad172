using EdgeFeedback.Protocol;
using HdrHistogram;

namespace EdgeFeedback.Cli;

internal enum LatencyStage
{
    Decode,
    Apply,
    RoundTrip,
    SendDelay,
}

/// <summary>What a <see cref="LatencyRun"/> found. The wire times are null off a serial link.</summary>
internal sealed record LatencyResult(
    LatencyRun Run,
    Codebook Codebook,
    long BlockNs,
    long DeadlineNs,
    RoundTrips Trips,
    LongHistogram DecodeNs,
    double DecodeBatchNs,
    double TimerNs,
    long? FrameWireNs,
    long? AckWireNs)
{
    public LongHistogram this[LatencyStage stage] => stage switch
    {
        LatencyStage.Decode => DecodeNs,
        LatencyStage.Apply => Trips.ApplyNs,
        LatencyStage.RoundTrip => Trips.RoundTripNs,
        _ => Trips.SendDelayNs,
    };
}
