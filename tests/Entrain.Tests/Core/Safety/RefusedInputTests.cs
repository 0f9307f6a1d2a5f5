using Entrain.Node;
using Entrain.Protocol;
using Entrain.Tests.Support;

namespace Entrain.Tests.Core.Safety;

/// <summary>Messages and designs with one thing wrong, each of which a board must refuse by itself.</summary>
public sealed class RefusedInputTests
{
    private static readonly byte[] Motor = File.ReadAllBytes(
        Repo.PathOf("tests", "Entrain.Tests", "Core", "Stored", "motors-2.bin")
    );

    private static readonly Dictionary<string, Action<NodeDesign>> DesignFlaws = new()
    {
        ["input limits reversed"] = design => design.Controller.InputMin[0] = 7,
        ["input limit infinite"] = design => design.Controller.InputMax[0] = float.PositiveInfinity,
        ["output scale negative"] = design => design.Controller.OutputScale[0] = -1,
        ["friction negative"] = design => design.Controller.FrictionV = -1,
        ["friction without a speed"] = design => design.Controller.FrictionSpeed = 0,
        ["no PWM frequency"] = design => design.Rig.Drives[0].PwmHz = 0,
        ["no supply"] = design => design.Rig.Drives[0].SupplyV = 0,
        ["knots equal"] = design => design.Controller.Tones[0].Knots[1] = design.Controller.Tones[0].Knots[0],
        ["travel limit infinite"] = design => design.Guards.OutputMin[0] = float.NegativeInfinity,
    };

    public static TheoryData<string> Flaws => [.. DesignFlaws.Keys];

    [Theory]
    [MemberData(nameof(Flaws))]
    public void A_design_with_a_number_out_of_range(string flaw)
    {
        NodeDesign design = DesignCodec.Decode(Motor, 0, out _);
        DesignFlaws[flaw](design);

        Assert.Null(DesignCodec.Decode(DesignCodec.Encode(design), 0, out string problem));
        Assert.Contains("out of range", problem, StringComparison.Ordinal);
    }

    [Fact]
    public void A_design_that_is_cut_short_anywhere_though_its_checksum_is_right()
    {
        for (int length = 16; length < Motor.Length; length++)
        {
            byte[] bytes = Motor[..length];
            Wire.PutInt(bytes, length - 4, Wire.Checksum(bytes, 0, length - 4));

            Assert.Null(DesignCodec.Decode(bytes, 0, out string problem));
            Assert.Equal("its counts do not match its size", problem);
        }
    }

    [Theory]
    [InlineData("too long")]
    [InlineData("of another run")]
    [InlineData("w")]
    [InlineData("S")]
    [InlineData("too fast to step")]
    public void A_malformed_state_is_counted_and_teaches_nothing(string flaw)
    {
        Desk desk = Desk.Running();
        byte[] state = [.. desk.LeaderState(), .. new byte[flaw == "too long" ? 4 : 0]];
        state[Wire.RunAt] += (byte)(flaw == "of another run" ? 1 : 0);
        Wire.PutFloats(state, StateMessage.WAt, flaw == "w" ? [float.NaN] : []);
        Wire.PutFloats(state, StateMessage.SAt(2), flaw == "S" ? [float.NaN] : []);
        Wire.PutFloats(state, StateMessage.SAt(2), flaw == "too fast to step" ? [0, 1e6f, -1e6f] : []);

        desk.Hear(state);

        Assert.Equal((1, 0.6f), (desk.Node.BadMessages, desk.Node.Life.Running.Controller.Beta[0]));
    }

    [Fact]
    public void A_ragged_lease_renews_nothing_and_only_unsound_commands_are_counted()
    {
        Desk desk = Desk.Running();
        long endUs = desk.Node.Life.Running.Lease.EndUs;

        desk.Command([.. Commands.Lease(Desk.RunId, desk.NowUs, []), 0]);
        desk.Command(Commands.Lease(Desk.RunId, desk.NowUs, [])[..12]);
        desk.Command(Commands.Lease(Desk.RunId + 1, desk.NowUs, []));
        desk.Command(Wire.Create(MessageKind.Bench, Desk.RunId, 64));
        desk.Command(Wire.Create(MessageKind.Health, Desk.RunId, 64));
        Assert.Equal((5, endUs), (desk.Node.BadMessages, desk.Node.Life.Running.Lease.EndUs));

        desk.Command(Commands.Lease(Desk.RunId, desk.NowUs, []));
        desk.Command(Commands.Clock(Desk.RunId, desk.NowUs, desk.ClockModel()));
        desk.Command(Commands.AskForStatus());
        desk.Command(Commands.Stop(Desk.RunId));
        desk.Hear(desk.LeaderState());
        Assert.Equal(5, desk.Node.BadMessages);
    }

    [Theory]
    [InlineData(0, 0, 4_000_000, true)]
    [InlineData(0, 0, -31_000_000, false)]
    [InlineData(31_000_000, 0, 0, false)]
    [InlineData(0, 601_000_000, 0, false)]
    [InlineData(0, -3_600_000_000, 0, true)]
    public void A_start_counts_only_if_its_times_are_believable(long modelAgeUs, long leadUs, long ageUs, bool starts)
    {
        var desk = new Desk { NowUs = 5_000_000_000 };
        desk.Command(Commands.Configure(Desk.RunId, Desk.Design));
        StartCommand start = desk.StartCommand();
        start.Clock.HostUs = start.Clock.LocalUs = desk.NowUs - ageUs - modelAgeUs;
        start.SentUs -= ageUs;
        start.StartUs += leadUs;

        desk.Command(start.Encode());

        Assert.Equal((starts, starts ? 0 : 1), (desk.Life.State == NodeState.Running, desk.Node.BadMessages));
    }
}
