namespace EdgeFeedback.Protocol;

/// <summary>What travels on a link.</summary>
public enum Framing
{
    /// <summary>Frames with a sequence number and a check, and announcements beside them.</summary>
    Framed,

    /// <summary>The packed indices and nothing else.</summary>
    Raw,
}

/// <summary>
/// Carries whole frames, unreliably, in both directions. A link that loses its peer or its cable drops frames and
/// recovers by itself; it does not throw. One thread at a time may use it.
/// </summary>
public interface ILink : IDisposable
{
    /// <summary>The longest frame that a link carries.</summary>
    const int MaxFrameBytes = 1400;

    /// <summary>Whether more frames may have arrived with the last one received. When false, none had.</summary>
    bool HasBacklog { get; }

    /// <summary>Sends a frame without waiting. Returns false when it is known to be dropped.</summary>
    bool Send(ReadOnlySpan<byte> frame);

    /// <summary>Waits for the next frame. It may give up early, so callers keep their own deadline.</summary>
    /// <param name="timeoutNs">The longest wait; 0 takes only what has arrived.</param>
    /// <param name="frame">The frame, valid until the next call. It is empty when the link knows it to be damaged.</param>
    /// <returns>Whether there was a frame.</returns>
    bool TryReceive(long timeoutNs, out ReadOnlySpan<byte> frame);

    /// <summary>How long the line takes to carry a frame of this length; 0 when that is negligible or unknown.</summary>
    long WireTimeNs(int frameBytes) => 0;
}
