using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Leader;

/// <summary>
/// Publishes node 0's state as any agent would, and logs each change of the leader as it takes effect.
/// </summary>
internal sealed class LeaderPublisher(RunContext context, long exchangeStepsQ)
{
    private readonly string topic = Topics.State(context.Run, 0, Topics.HostName);
    private readonly EventSchedule events = new(context.Testbed.PeriodQ, exchangeStepsQ);
    private Epoch? epoch;
    private int sent;
    private int revision;
    private long nextStep = 1;
    private long loggedUs = -1;

    /// <summary>When its next turn is due, since the start. Like an agent, node 0 sends one step ahead.</summary>
    public long DueUs => Microseconds.OfStep(context.Testbed, nextStep - 1);

    /// <summary>Has the state sent again, as if it were news.</summary>
    public void RequestState() => events.NoteNews();

    public void Speak()
    {
        long timeUs = context.TimeUs;
        if (timeUs < DueUs)
        {
            return;
        }

        int step = (int)
            Math.Min(
                int.MaxValue,
                Math.Max(nextStep, ((timeUs << NodeDesign.FractionBits) / context.Testbed.PeriodQ) + 1)
            );
        long atUs = Microseconds.OfStep(context.Testbed, step);
        Epoch present = context.Exosystem.At(atUs);
        if (present != epoch)
        {
            epoch = present;
            revision++;
            events.NoteNews();
        }

        bool onEvents = context.Testbed.Network.SendsOnEvents && !context.PeriodicSenders.Contains(0);
        if (!onEvents || events.IsDue())
        {
            Publish(present, step, onEvents ? StateMessage.OnEvents(revision, sent++) : revision);
        }

        nextStep = ExchangeSchedule.NextSend(0, step, exchangeStepsQ);

        foreach (
            Epoch begun in context.Exosystem.Epochs.Where(each =>
                each.FromFile && each.FromUs > loggedUs && each.FromUs <= atUs
            )
        )
        {
            context.Note(NoteOf(begun, "retune", "the leader takes the file's next S"));
        }

        loggedUs = atUs;
    }

    public static RunNote NoteOf(Epoch epoch, string kind, string text) =>
        new(Microseconds.ToSeconds(epoch.FromUs), kind, text)
        {
            S = epoch.S.ToRowMajorArray(),
            W = epoch.StateAt(epoch.FromUs),
        };

    private void Publish(Epoch present, int step, int revisionField)
    {
        double[] w = present.StateAt(Microseconds.OfStep(context.Testbed, step));
        byte[] message = StateMessage.Create(context.Run, 0, w.Length, present.Beta.Count);
        Wire.PutInt(message, StateMessage.StepAt, step);
        Wire.PutInt(message, StateMessage.RevisionAt, revisionField);
        Wire.PutLong(message, StateMessage.SentUsAt, context.Link.NowUs);
        Wire.PutFloats(
            message,
            StateMessage.WAt,
            [.. w.Concat(present.S.ToRowMajorArray()).Concat(present.Beta).Select(value => (float)value)]
        );
        context.Link.Publish(topic, message);
    }
}
