namespace EdgeFeedback.Protocol;

/// <summary>
/// A link on which anyone may write, and whose <see cref="ILink.Send"/> answers the last frame received. Acknowledgements
/// must reach the manager even when someone else's frame came in between.
/// </summary>
internal interface IManyPeers
{
    /// <summary>Remembers the sender of the last frame received.</summary>
    void PinSender();

    bool SendToPinned(ReadOnlySpan<byte> frame);
}
