namespace EdgeFeedback.Protocol;

/// <summary>The first byte of every frame but an index, whose top bit is clear. See docs/protocol.md.</summary>
internal enum FrameType : byte
{
    Ack = 0x80,
    Announcement = 0x81,
    Answer = 0x82,
    StatusRequest = 0x83,
    Status = 0x84,
    Chunk = 0x85,
    Receipt = 0x86,
}
