using System.Globalization;

namespace EdgeFeedback.FirmwareSim;

/// <summary>One transmitter of an AD9361 behind its Linux driver, started at −10 dB.</summary>
internal sealed class SimulatedAd9361 : SimulatedTransmitter
{
    public SimulatedAd9361(SimulatedBoard board, string deviceFolder, int channel, double maxDbm)
    {
        board.Listen($"{deviceFolder}/out_voltage{channel}_hardwaregain", text =>
        {
            const NumberStyles Style =
                NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowTrailingWhite;
            if (!decimal.TryParse(text, Style, CultureInfo.InvariantCulture, out decimal gainDb) || gainDb is > 0 or < -89.75m)
            {
                throw new IOException("Invalid argument");
            }

            // The driver cuts the attenuation down to a quarter dB, which is towards more power.
            int attenuationMdb = (int)(-gainDb * 1000);
            Emit(maxDbm - (attenuationMdb / 250 * 0.25));
        });
        Emit(maxDbm - 10);
    }
}
