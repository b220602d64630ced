use embedded_hal::digital::PinState;
use embedded_hal_mock::eh1::MockError;
use embedded_hal_mock::eh1::digital::{Mock, State, Transaction};
use qbound::Verdict;
use qbound::hal::Alarm;

#[test]
fn only_met_lowers_the_alarm() {
    for (raised, on, off) in
        [(PinState::High, State::High, State::Low), (PinState::Low, State::Low, State::High)]
    {
        let mut pin = Mock::new(&[on, off, on, off, on].map(Transaction::set));
        let mut alarm = Alarm::new(&mut pin, raised).unwrap();
        for verdict in [Verdict::Met, Verdict::Violated, Verdict::Met, Verdict::Undecided] {
            alarm.show(verdict).unwrap();
        }
        pin.done();
    }
}

#[test]
fn a_pin_that_failed_is_driven_again() {
    let high = || Transaction::set(State::High);
    let failure = MockError::Io(std::io::ErrorKind::NotConnected);
    let mut pin = Mock::new(&[high(), high().with_error(failure.clone()), high()]);
    let mut alarm = Alarm::new(&mut pin, PinState::High).unwrap();
    assert_eq!(alarm.show(Verdict::Violated), Err(failure));
    assert_eq!(alarm.show(Verdict::Violated), Ok(()));
    pin.done();
}
