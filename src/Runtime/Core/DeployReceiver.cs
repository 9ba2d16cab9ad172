using EdgeFeedback.Protocol;

namespace EdgeFeedback.Runtime;

/// <summary>Collects a codebook from chunks, and has it checked and stored away from the loop.</summary>
internal sealed class DeployReceiver(FrameCheck check, NodeSettings settings, IPowerOutput output)
{
    private const long YieldAfterNs = 2 * MonotonicClock.NsPerSecond;

    // Tokens age, so that chunks held back on the way cannot be let through much later.
    private const long ForgetAfterNs = 60 * MonotonicClock.NsPerSecond;

    private ulong _offeredToken;
    private long _offeredNs;
    private Receipt _transfer;
    private long _heardNs;
    private byte[] _file = [];
    private volatile Outcome? _outcome;

    /// <summary>Whether a whole file is being checked and stored. Call <see cref="TryFinish"/> until it is not.</summary>
    public bool IsWorking { get; private set; }

    public Receipt Receive(in Chunk chunk, long nowNs)
    {
        bool isCurrent = _transfer.Token != 0 && chunk.Token == _transfer.Token && chunk.Transfer == _transfer.Transfer
            && (IsWorking || nowNs - _heardNs < ForgetAfterNs);
        if (!isCurrent && !TryBegin(chunk, nowNs, out Receipt refusal))
        {
            return refusal;
        }

        _heardNs = nowNs;
        if (_transfer.State == TransferState.Receiving
            && chunk.Offset == _transfer.ReceivedBytes
            && chunk.FileBytes == _file.Length)
        {
            chunk.Data.CopyTo(_file.AsSpan((int)chunk.Offset));
            _transfer = _transfer with { ReceivedBytes = chunk.Offset + (uint)chunk.Data.Length };
            if (_transfer.ReceivedBytes == _file.Length)
            {
                StartWork();
            }
        }

        return _transfer;
    }

    /// <summary>
    /// Ends the work if it is ready. <paramref name="table"/> is then the stored codebook, or null when there is none.
    /// </summary>
    public bool TryFinish(out PowerTable? table)
    {
        Outcome? outcome = _outcome;
        table = outcome?.Table;
        if (outcome is null)
        {
            return false;
        }

        (_outcome, IsWorking) = (null, false);
        _transfer = _transfer with { State = outcome.State, Reason = outcome.Reason };
        settings.Log?.Invoke(table is null
            ? $"warning: a deployment was not taken: {outcome.Reason}"
            : $"Codebook {table.Id:x16} is deployed.");
        return true;
    }

    private bool TryBegin(in Chunk chunk, long nowNs, out Receipt refusal)
    {
        if (_offeredToken == 0 || nowNs - _offeredNs > ForgetAfterNs)
        {
            (_offeredToken, _offeredNs) = (check.NewNonce(), nowNs);
        }

        bool isBusy = IsWorking || (_transfer.State == TransferState.Receiving && nowNs - _heardNs < YieldAfterNs);
        bool hasToken = chunk.Token == _offeredToken;
        refusal = new Receipt(chunk.Transfer, _offeredToken, hasToken ? TransferState.Wait : TransferState.Challenge, 0, 0, "");
        if (isBusy || !hasToken)
        {
            return false;
        }

        _transfer = refusal with { State = TransferState.Receiving };
        _offeredToken = 0;
        _file = new byte[chunk.FileBytes];
        return true;
    }

    private void StartWork()
    {
        byte[] file = _file;
        (_file, IsWorking) = ([], true);
        _transfer = _transfer with { State = TransferState.Wait };
        settings.StartWork(() => _outcome = CheckAndStore(file));
    }

    private Outcome CheckAndStore(byte[] file)
    {
        TransferState onError = TransferState.Refused;
        try
        {
            Action<Codebook> store = settings.Store ?? throw new BadInputException("This node has nowhere to store a codebook.");
            Codebook codebook = CodebookFile.Decode(file, "The deployed file");
            settings.Admit(codebook, output);
            var table = new PowerTable(codebook);
            onError = TransferState.Failed;
            store(codebook);
            return new Outcome(TransferState.Done, "", table);
        }
        catch (Exception error)
        {
            // Whatever went wrong, the node must go on with its old codebook, and the sender must hear why.
            return new Outcome(onError, error.Message, null);
        }
    }

    private sealed record Outcome(TransferState State, string Reason, PowerTable? Table);
}
