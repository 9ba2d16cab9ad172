using System.Numerics;
using MathNet.Numerics.Distributions;

namespace EdgeFeedback.FirmwareSim;

/// <summary>
/// Clarke's model: a complex Gaussian process of unit power whose autocorrelation is J0(2π·Doppler·lag).
/// It sums rays with Gaussian amplitudes, so each sample is exactly Gaussian. One fixed set of rays would keep its own
/// mean power for ever, so two sets cross-fade, and each is drawn afresh while it is silent.
/// </summary>
internal sealed class DopplerProcess
{
    private const int Rays = 64;

    // The cross-fade lowers the autocorrelation by 0.1% at a lag of one Doppler cycle.
    private const double FadeCycles = 32;
    private const int ShortestFadeBlocks = 256;

    private readonly Random _random;
    private readonly double _cyclesPerBlock;
    private readonly long _fadeBlocks;
    private RaySet _rising = new();
    private RaySet _falling = new();
    private long _faded;

    public DopplerProcess(double cyclesPerBlock, Random random)
    {
        _random = random;
        _cyclesPerBlock = cyclesPerBlock;
        _fadeBlocks = (long)Math.Clamp(FadeCycles / cyclesPerBlock, ShortestFadeBlocks, 1e15);
        _rising.Draw(cyclesPerBlock, random);
        _falling.Draw(cyclesPerBlock, random);
    }

    public Complex Next()
    {
        if (_faded == _fadeBlocks)
        {
            (_rising, _falling, _faded) = (_falling, _rising, 0);
            _rising.Draw(_cyclesPerBlock, _random);
        }

        (double rising, double falling) = Math.SinCos(Math.PI / 2 * _faded++ / _fadeBlocks);
        return (rising * _rising.Next()) + (falling * _falling.Next());
    }

    private sealed class RaySet
    {
        private readonly double[] _real = new double[Rays];
        private readonly double[] _imaginary = new double[Rays];
        private readonly double[] _turnCos = new double[Rays];
        private readonly double[] _turnSin = new double[Rays];

        public void Draw(double cyclesPerBlock, Random random)
        {
            double deviation = Math.Sqrt(0.5 / Rays);
            for (int ray = 0; ray < Rays; ray++)
            {
                // One ray from each equal sector of arrival angles.
                double angle = Math.PI * (ray + random.NextDouble()) / Rays;
                (_turnSin[ray], _turnCos[ray]) = Math.SinCos(2 * Math.PI * cyclesPerBlock * Math.Cos(angle));
                _real[ray] = Normal.Sample(random, 0, deviation);
                _imaginary[ray] = Normal.Sample(random, 0, deviation);
            }
        }

        public Complex Next()
        {
            Vector<double> realSum = Vector<double>.Zero;
            Vector<double> imaginarySum = Vector<double>.Zero;
            for (int ray = 0; ray < Rays; ray += Vector<double>.Count)
            {
                var real = new Vector<double>(_real, ray);
                var imaginary = new Vector<double>(_imaginary, ray);
                var cos = new Vector<double>(_turnCos, ray);
                var sin = new Vector<double>(_turnSin, ray);
                ((real * cos) - (imaginary * sin)).CopyTo(_real, ray);
                ((real * sin) + (imaginary * cos)).CopyTo(_imaginary, ray);
                realSum += real;
                imaginarySum += imaginary;
            }

            return new Complex(Vector.Sum(realSum), Vector.Sum(imaginarySum));
        }
    }
}
