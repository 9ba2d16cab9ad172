using System.Text;

namespace EdgeFeedback.Protocol;

internal enum TransferState : byte
{
    /// <summary>Start from offset 0 with the token of this receipt.</summary>
    Challenge,

    /// <summary>Go on from the number of bytes received.</summary>
    Receiving,

    /// <summary>The node is checking and storing this file, or is busy with another transfer. Ask again.</summary>
    Wait,

    /// <summary>The codebook is stored and in force.</summary>
    Done,

    /// <summary>The node cannot use the codebook, and keeps its old one.</summary>
    Refused,

    /// <summary>The node could not store the codebook, and keeps its old one.</summary>
    Failed,
}

/// <summary>A node's reply to a <see cref="Chunk"/>. The identity is that of the codebook in force.</summary>
internal readonly record struct Receipt(
    uint Transfer, ulong Token, TransferState State, uint ReceivedBytes, ulong CodebookId, string Reason)
{
    // At three bytes a character, the longest reason still fits in a frame.
    private const int MaxReasonChars = 400;

    public static bool TryRead(ReadOnlySpan<byte> body, out Receipt value)
    {
        var wire = new WireReader(body, FrameType.Receipt);
        value = new Receipt(wire.UInt32(), wire.UInt64(), (TransferState)wire.Byte(), wire.UInt32(), wire.UInt64(),
            string.Concat(Encoding.UTF8.GetString(wire.Rest).Where(letter => !char.IsControl(letter))));
        return wire.IsValid;
    }

    public int Write(Span<byte> buffer)
    {
        var wire = new WireWriter(buffer, FrameType.Receipt);
        wire.UInt32(Transfer);
        wire.UInt64(Token);
        wire.Byte((byte)State);
        wire.UInt32(ReceivedBytes);
        wire.UInt64(CodebookId);
        ReadOnlySpan<char> reason = Reason.AsSpan(0, Math.Min(Reason.Length, MaxReasonChars));
        return wire.Length + Encoding.UTF8.GetBytes(reason, buffer[wire.Length..]);
    }
}
