namespace EdgeFeedback.Protocol;

/// <summary>A node's word that it applied an index frame, whose packed indices it echoes.</summary>
internal readonly ref struct AckFrame(int sequenceLow, ushort history, uint applyNs, ReadOnlySpan<byte> packed)
{
    public const int HeaderBytes = 9;

    public int SequenceLow { get; } = sequenceLow;

    /// <summary>Bit i is clear when the frame i + 1 before this one was certainly not applied.</summary>
    public ushort History { get; } = history;

    public uint ApplyNs { get; } = applyNs;

    public ReadOnlySpan<byte> Packed { get; } = packed;

    public static bool TryRead(ReadOnlySpan<byte> body, out AckFrame value)
    {
        var wire = new WireReader(body, FrameType.Ack);
        value = new AckFrame(wire.UInt16(), wire.UInt16(), wire.UInt32(), wire.Rest);
        return wire.IsValid;
    }

    public int Write(Span<byte> buffer)
    {
        var wire = new WireWriter(buffer, FrameType.Ack);
        wire.UInt16((ushort)SequenceLow);
        wire.UInt16(History);
        wire.UInt32(ApplyNs);
        wire.Bytes(Packed);
        return wire.Length;
    }
}
