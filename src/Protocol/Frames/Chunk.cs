namespace EdgeFeedback.Protocol;

/// <summary>
/// A piece of a codebook file on its way to a node. The token is the node's, so a recording cannot be deployed again.
/// </summary>
internal readonly ref struct Chunk(uint transfer, ulong token, uint fileBytes, uint offset, ReadOnlySpan<byte> data)
{
    public uint Transfer { get; } = transfer;

    public ulong Token { get; } = token;

    public uint FileBytes { get; } = fileBytes;

    public uint Offset { get; } = offset;

    public ReadOnlySpan<byte> Data { get; } = data;

    public static bool TryRead(ReadOnlySpan<byte> body, out Chunk value)
    {
        var wire = new WireReader(body, FrameType.Chunk);
        value = new Chunk(wire.UInt32(), wire.UInt64(), wire.UInt32(), wire.UInt32(), wire.Rest);
        return wire.IsValid
            && value.FileBytes is > 0 and <= CodebookFile.MaxBytes
            && value.Offset + (long)value.Data.Length <= value.FileBytes;
    }

    public int Write(Span<byte> buffer)
    {
        var wire = new WireWriter(buffer, FrameType.Chunk);
        wire.UInt32(Transfer);
        wire.UInt64(Token);
        wire.UInt32(FileBytes);
        wire.UInt32(Offset);
        wire.Bytes(Data);
        return wire.Length;
    }
}
