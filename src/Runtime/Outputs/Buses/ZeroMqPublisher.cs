using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using EdgeFeedback.Protocol;
using NetMQ;
using NetMQ.Sockets;

namespace EdgeFeedback.Runtime;

/// <summary>
/// A ZeroMQ PUB socket that repeats each channel's newest message. PUB drops what a late or slow subscriber cannot take, so
/// the repeats bring that subscriber up to date; and their absence tells it that the node has died.
/// </summary>
internal sealed class ZeroMqPublisher : IStatePublisher
{
    private static readonly TimeSpan RepeatInterval = TimeSpan.FromMilliseconds(100);

    // Subscribers retry a lost connection every 100 to 200 ms. A node that only applies the safe vector must wait for them.
    private static readonly TimeSpan ShortestLife = TimeSpan.FromMilliseconds(600);
    private static readonly TimeSpan FlushTime = TimeSpan.FromMilliseconds(500);

    // NetMQ has one context per process, and only ending it waits for queued messages to leave.
    private static readonly Lock ContextLock = new();
    private static int _openSockets;

    private readonly Lock _lock = new();
    private readonly Dictionary<int, byte[]> _newest = [];
    private readonly ManualResetEventSlim _closing = new(initialState: false, spinCount: 0);
    private readonly long _boundAt;
    private readonly PublisherSocket _socket;
    private readonly Thread _repeater;
    private Exception? _repeatFailure;

    public ZeroMqPublisher(IPEndPoint address)
    {
        lock (ContextLock)
        {
            _socket = new PublisherSocket();
            _openSockets++;
        }

        try
        {
            _socket.Options.Linger = FlushTime;
            _socket.Options.MaxMsgSize = 1024;
            _socket.Options.IPv4Only = address.AddressFamily == AddressFamily.InterNetwork;
            _socket.Bind($"tcp://{address}");
        }
        catch (Exception error) when (error is NetMQException or SocketException)
        {
            Close();
            throw new BadInputException(
                $"cannot publish on tcp://{address}: the port is in use or not permitted, or the address is not this machine's. "
                + "Choose another, and let the flowgraph connect, not bind.",
                error);
        }

        _boundAt = Stopwatch.GetTimestamp();
        _repeater = new Thread(RepeatUntilClosed) { IsBackground = true, Name = "gain repeater" };
        _repeater.Start();
    }

    public void Publish(int channel, byte[] message)
    {
        lock (_lock)
        {
            _newest[channel] = message;
            Send(message);
            if (_repeatFailure is not null)
            {
                throw new IOException($"cannot repeat the gains: {_repeatFailure.Message}", _repeatFailure);
            }
        }
    }

    public void Dispose()
    {
        // NetMQ ends a connection with a reset, which may cost the subscriber what it has not read yet. So the last
        // message is given time to be read, and to be repeated.
        TimeSpan rest = ShortestLife - Stopwatch.GetElapsedTime(_boundAt);
        Thread.Sleep(rest > RepeatInterval * 2 ? rest : RepeatInterval * 2);
        _closing.Set();
        _repeater.Join();
        _closing.Dispose();
        Close();
    }

    private void RepeatUntilClosed()
    {
        while (!_closing.Wait(RepeatInterval))
        {
            lock (_lock)
            {
                try
                {
                    foreach (byte[] message in _newest.Values)
                    {
                        Send(message);
                    }
                }
                catch (Exception error) when (error is NetMQException or SocketException)
                {
                    // Thrown here, it would end the process before the safe vector.
                    _repeatFailure = error;
                }
            }
        }
    }

    // PUB never blocks. The message is lent, not copied, but NetMQ's own thread allocates as it sends.
    private void Send(byte[] bytes)
    {
        var message = default(Msg);
        message.InitGC(bytes, bytes.Length);
        _socket.Send(ref message, more: false);
        message.Close();
    }

    private void Close()
    {
        lock (ContextLock)
        {
            _socket.Dispose();
            if (--_openSockets == 0)
            {
                var cleanup = new Thread(() => NetMQConfig.Cleanup(block: true)) { IsBackground = true };
                cleanup.Start();
                cleanup.Join(FlushTime * 4);
            }
        }
    }
}
