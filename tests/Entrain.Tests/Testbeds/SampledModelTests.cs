using Entrain.Design.Checks;
using Entrain.Testbeds;
using Entrain.Tests.Design.Checks;

namespace Entrain.Tests.Testbeds;

public sealed class SampledModelTests
{
    [Fact]
    public void A_sampled_double_integrator_comes_back_and_so_does_its_actual_plant()
    {
        string keys = Draft.Plant("1 0.1; 0 1", "0.005; 0.1", "1 0") + "sample_s = 0.1\nactual.B = '[0.01; 0.2]'";
        AgentSpec agent = new Draft { Agent = keys }
            .Read()
            .Agents[0];

        static double[] Entries(PlantModel plant) =>
            [.. plant.A.Append(plant.B).ToRowMajorArray().Select(entry => Math.Round(entry, 12) + 0)];
        Assert.Equal([0, 1, 0, 0, 0, 1], Entries(agent.Model));
        Assert.Equal([0, 1, 0, 0, 0, 2], Entries(agent.Actual.Plant));
    }

    [Theory]
    [InlineData(1e-9, 0)]
    [InlineData(0.9, 3)]
    [InlineData(20, 1)]
    public void Poles_far_from_1_come_back(double radius, double angle)
    {
        (double sin, double cos) = Math.SinCos(angle);
        string a = FormattableString.Invariant($"{radius * cos} {radius * sin}; {-radius * sin} {radius * cos}");
        PlantModel model = new Draft { Agent = Draft.Plant(a, "0; 1", "1 0") + "sample_s = 0.5" }
            .Read()
            .Agents[0]
            .Model;

        Assert.Equal(Math.Log(radius) / 0.5, model.A[0, 0], 1e-9);
        Assert.Equal(angle / 0.5, model.A[0, 1], 1e-9);
    }

    [Theory]
    [InlineData("0.9 1; 0 0")]
    [InlineData("0.9 1; 0 -0.5")]
    public void Samples_that_no_continuous_plant_gives_are_refused(string a)
    {
        var draft = new Draft { Agent = Draft.Plant(a, "0; 1", "1 0") + "sample_s = 0.1" };
        Assert.Equal("agent 1: A", Assert.Single(Assert.Throws<InputException>(draft.Read).Problems).Key);
    }

    [Theory]
    [InlineData("1 0.1; 0 1", true)]
    [InlineData("0.98 0.2; -0.2 0.98", true)]
    [InlineData("1.2 0.1; 0 0.83", true)]
    [InlineData("0 1; 1 0", false)]
    [InlineData("0 1; 0 1", false)]
    [InlineData("0.1 1; -1 0.1", false)]
    public void Only_what_looks_discrete_is_warned_of(string a, bool warned) =>
        Assert.Equal(
            warned,
            Preflight
                .Require(new Draft { Agent = Draft.Plant(a, "0; 1", "1 0") }.Read())
                .Any(problem => problem.Cause.Contains("sample_s", StringComparison.Ordinal))
        );
}
