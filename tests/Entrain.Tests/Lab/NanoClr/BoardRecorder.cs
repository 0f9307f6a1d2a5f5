using Entrain.Node;
using Entrain.Rig;

namespace Entrain.Tests.Lab.NanoClr;

/// <summary>
/// Stands between a node and its board. It keeps what the node reads as Entrain.Nano's Replay wants it, and what it
/// writes as that prints it.
/// </summary>
internal sealed class BoardRecorder(Board inner) : IClock, ILink, IHardware, IDisposable
{
    private readonly BinaryWriter answers = new(new MemoryStream());
    private readonly List<string> topics = [];
    private long nowUs;

    public List<string> Written { get; } = [];

    public Board Board => new(inner.Name, inner.Kind, this, this, this) { Probe = inner.Probe };

    public long NowUs => nowUs += Answer(inner.Clock.NowUs - nowUs);

    public int Connections => (int)Answer(inner.Link.Connections);

    public byte[] Tape()
    {
        using var tape = new MemoryStream();
        using var writer = new BinaryWriter(tape);
        writer.Write(inner.Name);
        writer.Write(inner.Kind);
        ((MemoryStream)answers.BaseStream).WriteTo(tape);
        return tape.ToArray();
    }

    public void Publish(string topic, byte[] buffer, int length, bool retain)
    {
        Written.Add($"{(retain ? "retain" : "publish")} {topic} {BitConverter.ToString(buffer, 0, length)}");
        inner.Link.Publish(topic, buffer, length, retain);
    }

    public void Subscribe(string[] filters)
    {
        Written.AddRange(filters.Select(filter => $"subscribe {filter}"));
        inner.Link.Subscribe(filters);
    }

    public Envelope? Receive()
    {
        if (inner.Link.Receive() is not Envelope message)
        {
            Answer(0);
            return null;
        }

        int known = topics.IndexOf(message.Topic);
        Answer(1 + (known < 0 ? topics.Count : known));
        if (known < 0)
        {
            topics.Add(message.Topic);
            answers.Write(message.Topic);
        }

        Answer(message.Payload.Length);
        answers.Write(message.Payload);
        Answer(nowUs - message.ArrivedUs);
        Answer(message.Retained ? 1 : 0);
        return message;
    }

    public IPwmPin OpenPwm(int pin, int frequencyHz) => new Pin(this, pin, inner.Hardware.OpenPwm(pin, frequencyHz));

    public IOutputPin OpenOutput(int pin) => new Pin(this, pin, inner.Hardware.OpenOutput(pin));

    public IButton OpenButton(int pin) => new Pin(this, pin, inner.Hardware.OpenButton(pin));

    public ICounter OpenCounter(int pinA, int pinB) => new Pin(this, pinA, inner.Hardware.OpenCounter(pinA, pinB));

    public IAnalogPin OpenAnalog(int pin) => new Pin(this, pin, inner.Hardware.OpenAnalog(pin));

    public IDrive OpenIdealDrive(int input) => new Pin(this, input, inner.Hardware.OpenIdealDrive(input));

    public ISensor OpenIdealSensor(int output) => new Pin(this, output, inner.Hardware.OpenIdealSensor(output));

    public void CloseAll()
    {
        Written.Add("close");
        inner.Hardware.CloseAll();
    }

    public void Dispose() => answers.Dispose();

    private long Answer(long value)
    {
        answers.Write7BitEncodedInt64(value);
        return value;
    }

    private sealed class Pin(BoardRecorder recorder, int number, object pin)
        : IPwmPin,
            IOutputPin,
            IButton,
            ICounter,
            IAnalogPin,
            IDrive,
            ISensor
    {
        void IPwmPin.Write(float duty) => ((IPwmPin)pin).Write(Note(duty));

        void IDrive.Write(float u) => ((IDrive)pin).Write(Note(u));

        public void Write(bool high)
        {
            recorder.Written.Add($"write {number} {(high ? "high" : "low")}");
            ((IOutputPin)pin).Write(high);
        }

        public bool IsPressed() => recorder.Answer(((IButton)pin).IsPressed() ? 1 : 0) != 0;

        long ICounter.Read() => recorder.Answer(((ICounter)pin).Read());

        int IAnalogPin.Read() => (int)recorder.Answer(((IAnalogPin)pin).Read());

        public float Read(long nowUs)
        {
            float y = ((ISensor)pin).Read(nowUs);
            recorder.answers.Write(y);
            return y;
        }

        private float Note(float value)
        {
            recorder.Written.Add($"write {number} {BitConverter.ToString(BitConverter.GetBytes(value))}");
            return value;
        }
    }
}
