namespace EdgeFeedback.Protocol;

/// <summary>A byte stream that neither throws nor blocks past its timeout.</summary>
internal interface IBytePort : IDisposable
{
    /// <summary>What <see cref="Read"/> and <see cref="Write"/> return once the device has gone.</summary>
    const int Gone = -1;

    /// <returns>The number of bytes read; 0 when none came in time.</returns>
    int Read(Span<byte> buffer, long timeoutNs);

    /// <returns>The number of bytes that the device took at once.</returns>
    int Write(ReadOnlySpan<byte> bytes);
}
