using Entrain.Lab.Live;
using Entrain.Leader;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Tests.Lab.Live;

public sealed class RetuningTests
{
    [Fact]
    public void One_tone_moves_and_the_rest_of_S_stays_in_any_basis()
    {
        Matrix<double> basis = Matrix<double>.Build.Dense(5, 5, (row, column) =>
            (row == column ? 2 : 0) + Math.Sin((3 * row) + (column * column))
        );
        Matrix<double> Leader(double second) =>
            basis
            * Matrix<double>.Build.DenseOfArray(
                new double[,]
                {
                    { 0, 1, 0, 0, 0 },
                    { -1, 0, 0, 0, 0 },
                    { 0, 0, 0, second, 0 },
                    { 0, 0, -second, 0, 0 },
                    { 0, 0, 0, 0, 0 },
                }
            )
            * basis.Inverse();
        Testbed testbed = TestbedReader.Load(Repo.Example("tones")) with { S = Leader(3) };

        Matrix<double> retuned = Retuning.WithTone(testbed, new Exosystem(testbed).At(0), 1, 2.5);

        Assert.InRange((retuned - Leader(2.5)).FrobeniusNorm(), 0, 1e-9);
    }

    [Theory]
    [InlineData("paper", 0, "above 0")]
    [InlineData("paper", 3.5, "within the agents' band")]
    [InlineData("paper", double.NaN, "within the agents' band")]
    public void A_frequency_that_the_agents_cannot_follow_is_refused(string example, double radPerS, string cause)
    {
        Testbed testbed = TestbedReader.Load(Repo.Example(example));

        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() => Retuning.WithTone(testbed, new Exosystem(testbed).At(0), 0, radPerS))
                .Message
        );
    }

    [Fact]
    public void A_ramp_has_no_frequency_to_change()
    {
        Testbed testbed = TestbedReader.Load(Repo.Example("paper")) with
        {
            S = Matrix<double>.Build.DenseOfRowMajor(2, 2, [0, 1, 0, 0]),
        };

        Assert.Contains(
            "no oscillation",
            Assert.Throws<InputException>(() => Retuning.WithTone(testbed, new Exosystem(testbed).At(0), 0, 1)).Message
        );
    }
}
